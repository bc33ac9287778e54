/**
 * DAEval's rule: every labelled @name[value] is there, as the same text or as a number less than 1e-6 away. A value may
 * also be in quotes, where the question's `format` shows that value in them, or shows them inside that name's brackets.
 */
export function isRight(answer, label, format = "") {
  const given = new Map([...answer.matchAll(/@(\w+)\[(.*?)\]/g)].map(([, name, value]) => [name, value]));
  const isNear = (a, b) => a.trim() !== "" && b.trim() !== "" && Math.abs(Number(a) - Number(b)) < 1e-6;
  function unquoted(name, text) {
    const [, quote, inner] = text.match(/^(["'])(.*)\1$/) ?? [];
    return quote && (format.includes(text) || format.includes(`@${name}[${quote}`)) ? inner : text;
  }
  return label.every(([name, value]) => {
    const forms = given.has(name) ? [given.get(name), unquoted(name, given.get(name))] : [];
    return forms.some((text) => text === value || isNear(text, value));
  });
}

/** The 95% Wilson interval, which holds for small samples too. */
export function interval(right, total) {
  const z = 1.96;
  const spread = z * Math.sqrt((right * (total - right)) / total + z ** 2 / 4);
  return [-spread, spread].map((offset) => Math.max(0, (right + z ** 2 / 2 + offset) / (total + z ** 2)));
}

export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A Markdown table, with a row for each level and one for all. */
export function report(results) {
  const levels = ["easy", "medium", "hard"].map((level) => [level, results.filter((each) => each.level === level)]);
  const rows = [...levels, ["all", results]]
    .filter(([, some]) => some.length > 0)
    .map(([name, some]) => row(name, some));
  const head = [
    "level",
    "right",
    "95% interval",
    "median calls",
    "median tokens",
    "cost",
    "unusable replies",
    "used the library",
  ];
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function row(name, results) {
  const total = (pick) => results.reduce((sum, each) => sum + pick(each), 0);
  const percent = (share) => `${Math.round(share * 100)}%`;
  const right = total((each) => Number(each.right));
  return [
    name,
    `${right} of ${results.length} (${percent(right / results.length)})`,
    interval(right, results.length).map(percent).join(" to "),
    median(results.map(({ calls }) => calls)),
    Math.round(median(results.map(({ tokens }) => tokens))),
    results.some(({ cost }) => cost === null) ? "unknown" : `$${total(({ cost }) => cost).toFixed(2)}`,
    `${total(({ unusable }) => unusable)} of ${total(({ calls }) => calls)}`,
    `${total(({ reused }) => Number(reused.length > 0))} of ${results.length}`,
  ];
}
