import { basename } from "node:path";
import { messageOf } from "../../common/errors.ts";
import type { RunEvent } from "../../flows/events.ts";
import type { RunFolder } from "../../memory/run-folder.ts";
import { ChangedFiles } from "../../run/changed-files.ts";
import type { Place } from "../../run/undo.ts";
import { PICTURE_FILE, type Picture, pictureOf, readPicture } from "../pictures.ts";
import { text } from "./page.ts";

/** A browser, and a mailbox, can take only so much. */
const MOST_BYTES = 100 * 1024 * 1024;

/** The plots that a run showed, and those that it saved. These come from its snapshots, as a later run may have written over them. */
export async function picturesOf(events: RunEvent[], folder: RunFolder, place: Place): Promise<string> {
  const parts: string[] = [];
  let room = MOST_BYTES;
  const add = (name: string, picture?: Picture) => {
    const fits = picture && picture.bytes.length <= room;
    if (fits) room -= picture.bytes.length;
    parts.push(fits ? figure(name, picture) : note(`${name} is too large to show, or was not kept.`));
  };
  for (const event of events) if (event.type === "figure.saved") add(basename(event.file), readPicture(event.file));
  try {
    for await (const { path, after } of new ChangedFiles(folder, place).readNamed(PICTURE_FILE))
      if (after?.mode.startsWith("100")) add(path, pictureOf(path, after.bytes));
  } catch (error) {
    parts.push(note(`The pictures that it saved cannot be shown: ${messageOf(error)}`));
  }
  return parts.join("\n");
}

function figure(name: string, { type, bytes }: Picture): string {
  const image = `<img alt="${text(name)}" src="data:${type};base64,${bytes.toString("base64")}">`;
  return `<figure>${image}<figcaption>${text(name)}</figcaption></figure>`;
}

const note = (words: string) => `<p class="facts">${text(words)}</p>`;
