// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are shell code
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { CLI, makeWorld } from "../support/world.ts";

/** Each prints what the shell's script offers for the line in $LINE. zsh's widgets need a terminal, so they are stood in for. */
const OFFER = {
  bash: 'source <(jarvis completion bash); read -ra COMP_WORDS <<<"$LINE"; COMP_CWORD=$((${#COMP_WORDS[*]} - 1)); _jarvis; echo $(printf "%s " "${COMPREPLY[@]}")',
  zsh: "compdef() {}; _files() {}; compadd() { shift; print -rl -- ${(M)@:#$words[-1]*} }; source <(jarvis completion zsh); words=($=LINE); CURRENT=$#words; echo $(_jarvis)",
  fish: "jarvis completion fish | source; echo (complete -C $LINE | cut -f1)",
};

describe.each(Object.keys(OFFER))("%s", (shell) => {
  test.skipIf(shell !== "bash" && lacks(shell))(
    "completes commands, flags, their values, jobs and functions",
    async () => {
      const world = makeWorld();
      chmodSync(world.write("../bin/jarvis", `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`), 0o755);
      world.write(join(world.home, "jobs/spend/job.yaml"), "function: spending\n");
      world.write(join(world.home, "library/spending.py"), "");
      const env = { ...world.env, PATH: `${world.root}/bin:${world.env.PATH}` };
      const wanted = {
        und: "undo",
        "--std": "--stdin",
        "resume --review pl": "plan",
        "jobs run sp": "spend",
        "lib show sp": "spending",
      };

      for (const [line, word] of Object.entries(wanted)) {
        const options = {
          cwd: world.cwd,
          env: { ...env, LINE: `jarvis ${line}` },
          extendEnv: false,
          stdin: "ignore",
        } as const;
        expect((await execa(shell, ["-c", OFFER[shell]], options)).stdout, line).toBe(word);
      }
    },
  );
});
