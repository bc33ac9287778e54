import fc from "fast-check";
import { expect, test } from "vitest";
import { clip, sizeOf } from "../../src/common/clip.ts";
import { OutputBuffer } from "../../src/interpreter/output-buffer.ts";

const anyText = fc.string({ unit: "binary", maxLength: 600, size: "max" });

test("clipped text fits its budget, has whole characters, and accounts for every one", () => {
  fc.assert(
    fc.property(anyText, fc.integer({ min: 0, max: 1000 }), (text, budget) => {
      const clipped = clip(text, budget);
      expect(sizeOf(clipped)).toBeLessThanOrEqual(budget);
      expect(clipped.isWellFormed()).toBe(true);
      if (sizeOf(text) <= budget) expect(clipped).toBe(text);
      const [, head, leftOut, tail] = clipped.match(/^(.*)\n\[… (\d+) characters left out …\]\n(.*)$/s) ?? [];
      if (leftOut) expect(head + text.substr(head.length, Number(leftOut)) + tail).toBe(text);
    }),
  );
});

test("output reads the same however it was split on arrival", () => {
  const pieces = fc.array(fc.constantFrom("a", "bc", "\n", "\r", "\r\n", "\x1b[31m", "\x1b[0m", "é"), {
    size: "medium",
  });
  fc.assert(
    fc.property(pieces, fc.integer({ min: 1, max: 7 }), (parts, size) => {
      const text = parts.join("");
      const [whole, split] = [new OutputBuffer(), new OutputBuffer()];
      whole.write(text);
      for (let at = 0; at < text.length; at += size) split.write(text.slice(at, at + size));
      expect(split.toString()).toBe(whole.toString());
    }),
  );
});
