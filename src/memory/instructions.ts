import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { ifPresent, messageOf } from "../common/errors.ts";
import { isWithin, realPath } from "../common/paths.ts";
import { readTextOrRefuse } from "../common/text-file.ts";

const LARGEST_FILE_KB = 256;
const FRONT_MATTER = /^\s*---[ \t]*\n(.*?)\n---[ \t]*(?:\n|$)(.*)$/s;

export interface Skill {
  name: string;
  description: string;
  body: string;
  folder: string;
}

/** AGENTS.md files and Agent Skills, and what was wrong with any that are left out. */
export interface Instructions {
  /** Most general first. */
  agentFiles: { path: string; text: string }[];
  skills: Skill[];
  problems: string[];
}

interface Places {
  cwd: string;
  home: string;
  userHome: string;
}

export async function readInstructions({ cwd, home, userHome }: Places): Promise<Instructions> {
  const problems: string[] = [];
  const project = projectFolders(cwd);
  const read = (path: string, root?: string) => {
    try {
      return readInstructionFile(path, root);
    } catch (error) {
      problems.push(`${path} is ignored: ${messageOf(error)}.`);
      return undefined;
    }
  };
  const inProject = (name: string) => project.map((folder) => ({ path: join(folder, name), root: project[0] }));

  const agentFiles = [{ path: join(home, "AGENTS.md"), root: undefined }, ...inProject("AGENTS.md")]
    .map(({ path, root }) => ({ path, text: read(path, root)?.trim() ?? "" }))
    .filter(({ text }) => text);

  const own = [join(userHome, ".agents/skills"), join(home, "skills")].map((path) => ({ path, root: undefined }));
  const skills = new Map<string, Skill>();
  for (const { path, root } of [...own, ...inProject(".agents/skills")]) {
    for (const name of (ifPresent(() => readdirSync(path)) ?? []).sort()) {
      const file = join(path, name, "SKILL.md");
      const text = read(file, root);
      const skill = text === undefined ? undefined : await parseSkill(text, name);
      if (skill) skills.set(skill.name, { ...skill, folder: dirname(file) });
      else if (text !== undefined)
        problems.push(`${file} is ignored: it must start with front matter that has a description.`);
    }
  }
  return { agentFiles, skills: [...skills.values()], problems };
}

/** From the repository's root down to the working folder. Outside a repository, the working folder alone. */
function projectFolders(cwd: string): string[] {
  const folders = [cwd];
  for (let folder = cwd; !existsSync(join(folder, ".git")); folders.unshift(folder)) {
    if (folder === dirname(folder)) return [cwd];
    folder = dirname(folder);
  }
  return folders;
}

/** A cloned project could link to a credential, so its links must stay among its own visible files. */
function readInstructionFile(path: string, root?: string): string | undefined {
  const stats = ifPresent(() => statSync(path));
  if (!stats?.isFile()) return undefined;
  if (stats.size > LARGEST_FILE_KB * 1024) throw new Error(`it is larger than ${LARGEST_FILE_KB} KB`);
  const target = realPath(path);
  const isSafe = !root || target === path || (isWithin(target, root) && /\.md$/i.test(relative(root, target)));
  if (!isSafe) throw new Error("it is a link to something other than a Markdown file of this project");
  return readTextOrRefuse(path);
}

async function parseSkill(text: string, folderName: string): Promise<Omit<Skill, "folder"> | undefined> {
  const [, header = "", body = ""] = FRONT_MATTER.exec(text) ?? [];
  const { default: yaml } = await import("yaml");
  const document = yaml.parseDocument(header);
  // A description with a colon in it is common, and is not valid YAML.
  const field = (key: string) =>
    document.errors.length > 0 ? new RegExp(`^${key}:(.*)$`, "m").exec(header)?.[1] : document.get(key);
  const [name, description] = ["name", "description"].map((key) => String(field(key) ?? "").trim());
  return description ? { name: name || folderName, description, body: body.trim() } : undefined;
}
