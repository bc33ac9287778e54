import { styleText } from "node:util";

export type Paint = (text: string) => string;

const { NO_COLOR, TERM } = process.env;
const hasColour = Boolean(process.stdout.isTTY) && !NO_COLOR && TERM !== "dumb";

/** Each line is styled by itself, so that lines can be indented or dropped afterwards. */
function paint(format: Parameters<typeof styleText>[0]): Paint {
  return (text) => (hasColour ? text.replace(/.+/g, (line) => styleText(format, line)) : text);
}

export const bold = paint("bold");
export const dim = paint("dim");
export const red = paint("red");
export const green = paint("green");
export const yellow = paint("yellow");
export const blue = paint("blue");
export const magenta = paint("magenta");
export const cyan = paint("cyan");
