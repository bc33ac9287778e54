import { say } from "../../common/templates.ts";
import type { Tool } from "../../gateway/model.ts";

const [string, integer] = [{ type: "string" }, { type: "integer" }];
const list = (items: object) => ({ type: "array", items });
const choice = (...values: string[]) => ({ type: "string", enum: values });
const EDITING = {
  path: string,
  file_text: string,
  old_str: string,
  new_str: string,
  insert_line: integer,
  insert_text: string,
  view_range: list(integer),
};
const EDITS = ["view", "create", "str_replace", "insert"];

/** Tools that the client runs, but whose arguments only their own provider's models know unasked. */
const TYPED = {
  local_shell: [{ command: list(string), working_directory: string, timeout_ms: integer }, ["command"]],
  shell: [{ commands: list(string), timeout_ms: integer, max_output_length: integer }, ["commands"]],
  apply_patch: [
    { type: choice("create_file", "update_file", "delete_file"), path: string, diff: string },
    ["type", "path"],
  ],
  bash: [{ command: string, restart: { type: "boolean" } }, []],
  text_editor: [{ command: choice(...EDITS), ...EDITING }, ["command", "path"]],
  memory: [
    { command: choice(...EDITS, "delete", "rename"), ...EDITING, old_path: string, new_path: string },
    ["command"],
  ],
};

/** Such a tool as a function. Anthropic's types end in a date. */
export function typedFunction(type: string, name = type): Tool | undefined {
  const [kind, [properties, required] = []] =
    Object.entries(TYPED).find(([each]) => each === type.replace(/_\d{8}$/, "")) ?? [];
  if (!kind) return undefined;
  return {
    type: "function",
    function: { name, description: say(`gateway.${kind}`), parameters: { type: "object", properties, required } },
  };
}
