export const command = (name, args = {}) => ({ command: name, args });
export const commands = (...list) => ({ commands: list });
export const plan = (steps, ...list) => ({ steps, commands: list.length > 0 ? list : null });

export const python = (code) => command("run_code", { language: "python", code });
export const shell = (code) => command("run_code", { language: "shell", code });
export const finish = (summary = "Finished.", result = null) => command("finish", { summary, result, lesson: null });
export const answer = (text = "Done.") => command("final_answer", { answer: text, lesson: null });

/** A script in which Jarvis hands the job to the coder, which gives these replies and then finishes. */
export function coderJob(...replies) {
  return {
    jarvis_plan: [plan(["Do the job"], command("coder", { goal: "Do the job.", plan: ["Run the code"] }))],
    coder_commands: [...replies, commands(finish())],
    jarvis_commands: [commands(answer())],
  };
}

export function textOf({ content }) {
  return typeof content === "string" ? content : content.map((part) => part.text ?? "").join("");
}

/** The last user turn of a request, and its memory message. */
export const lastTurn = (request) => textOf(request.messages.at(-1));
export const memoryOf = (request) => textOf(request.messages.find(({ role }) => role === "user"));
