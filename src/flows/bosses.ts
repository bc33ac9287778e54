import { render } from "../common/templates.ts";
import { boss } from "./boss.ts";
import { defineBranch } from "./branch.ts";
import { finalAnswer, intermediateAnswer } from "./branches/conclusions.ts";
import { handOver } from "./branches/hand-over.ts";
import { callFunction, libraryPart } from "./branches/library.ts";
import { parallel } from "./branches/parallel.ts";
import { runCode } from "./branches/run-code.ts";
import { saveCode, writeCode } from "./branches/save-function.ts";
import { view } from "./branches/view.ts";

/** Writes one function with its tests, and saves it in the library. */
export const extendLibrary = boss({
  name: "extend_library",
  description:
    "Has one tested function written and saved in the library. In the goal, give its name, parameters and " +
    "behaviour, and what you know of the data.",
  role: () => render("prompts/extend_library.hbs"),
  branches: [writeCode, saveCode, view],
  mustBeRead: false,
});

/** Writes and runs Python and shell. */
export const coder = boss({
  name: "coder",
  description:
    "Hands a goal to a programmer who runs Python and shell in the working folder, and can save functions in the " +
    "library.",
  role: () => render("prompts/coder.hbs"),
  branches: [defineBranch({ ...runCode, shows: [libraryPart, ...(runCode.shows ?? [])] }), view, extendLibrary],
});

/** The top boss of `jarvis "goal"`. */
export const jarvis = boss({
  name: "jarvis",
  description: "Hands a goal to Jarvis, which reuses saved functions or has code written and run.",
  role: () => render("prompts/jarvis.hbs"),
  branches: [handOver(coder), parallel(coder), callFunction, view, intermediateAnswer, finalAnswer],
});
