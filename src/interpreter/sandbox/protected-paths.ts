import { statSync } from "node:fs";
import { basename } from "node:path";
import { ifPresent } from "../../common/errors.ts";

/** What the user gave with --protect. */
export class ProtectedPaths {
  readonly #identities: Map<string, string | undefined>;

  constructor(paths: string[]) {
    this.#identities = new Map(paths.map((path) => [path, identityOf(path)]));
  }

  /**
   * Those at which another file stands than at the last look. Many editors save by renaming, which takes the mount
   * away from a sandbox that is already running.
   */
  takeReplaced(): string[] {
    const replaced: string[] = [];
    for (const [path, before] of this.#identities) {
      const now = identityOf(path);
      this.#identities.set(path, now);
      if (now && now !== before) replaced.push(path);
    }
    return replaced;
  }

  namedIn(text: string): string[] {
    return [...this.#identities.keys()].filter((path) => text.includes(basename(path)));
  }
}

/** The time tells apart files that were given the same number in turn. */
function identityOf(path: string): string | undefined {
  const facts = ifPresent(() => statSync(path, { bigint: true }));
  return facts && `${facts.dev} ${facts.ino} ${facts.birthtimeNs}`;
}
