import fc from "fast-check";
import { expect, test } from "vitest";
import { clip, sizeOf } from "../../src/common/clip.ts";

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
