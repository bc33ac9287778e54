import { CLI } from "./measure.mjs";
import { jarvisReply, startMock } from "./mock.mjs";

/** Runs the command line on a job of one shell snippet, and gives its time and peak memory. */
export async function coderRun(place, code, flags = []) {
  const replies = [
    jarvisReply("coder", { goal: "Run it.", plan: ["Run it"] }),
    jarvisReply("run_code", { language: "shell", code }),
    jarvisReply("finish", { summary: "Ran it." }),
    jarvisReply("final_answer", { answer: "Ran it." }),
  ];
  const mock = await startMock((count) => replies[count - 1]);
  const result = await place.measure([CLI, "--yes", ...flags, "Run it"], { OPENAI_BASE_URL: mock.url });
  mock.close();
  return result;
}
