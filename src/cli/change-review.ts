import { messageOf } from "../common/errors.ts";
import { jarvisHome } from "../common/home.ts";
import type { ChangedFiles } from "../run/changed-files.ts";
import type { AnswerReview } from "../ui/answer-review.ts";

/** Shows the changes of the run in hand at its answer. All that this takes is loaded only then. */
export class ChangeReview implements AnswerReview {
  isRefused = false;
  run = "";

  constructor(private readonly config?: string) {}

  short(width: number): Promise<string> {
    return this.#show(async (files, mask) =>
      (await import("../ui/changes/show-changes.ts")).shortChanges(files, width, mask),
    );
  }

  async whole(): Promise<string> {
    const text = await this.#show(async (files, mask) => {
      const parts: string[] = [];
      for await (const part of (await import("../ui/changes/show-changes.ts")).wholeChanges(files, mask))
        parts.push(part);
      return parts.join("\n");
    });
    return text || "No file was changed.";
  }

  /** A failure to show the changes must not cost the answer. */
  async #show(describe: (files: ChangedFiles, mask: (text: string) => string) => Promise<string>): Promise<string> {
    const [{ ChangedFiles }, { RunFolder }] = await Promise.all([
      import("../run/changed-files.ts"),
      import("../memory/run-folder.ts"),
    ]);
    try {
      const place = { home: jarvisHome(process.env), env: process.env };
      const files = new ChangedFiles(new RunFolder(place.home, this.run), place, this.config);
      if (files.changes.length === 0) return "";
      return await describe(files, await files.masking());
    } catch (error) {
      return `The changes cannot be shown: ${messageOf(error)}`;
    }
  }
}
