import { expect, test } from "vitest";
import { csv } from "../../src/batch/result-formats.ts";

test.each(["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1", "＝1", "'quoted"])(
  "%j stays text in a CSV, and reads back",
  (text) => {
    const usage = { calls: 1, input_tokens: 2, output_tokens: 3, cost: null };
    const result = { id: text, status: "done", summary: text, result: text, usage, run: "r", fingerprint: "f" };

    expect(csv.write(result)).toBe(`"'${text}",done,"'${text}","'${text}",1,2,3,,r,f\n`);
    expect(csv.read(`${csv.header}${csv.write(result)}half,done,"cut`)).toEqual([result]);
  },
);
