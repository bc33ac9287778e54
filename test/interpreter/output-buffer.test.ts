import fc from "fast-check";
import { expect, test } from "vitest";
import { OutputBuffer } from "../../src/interpreter/output-buffer.ts";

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
