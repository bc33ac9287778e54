// Four jobs of ten parts or more, each of which needs the model to see something: two files, a test, a PDF, a plot.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PDFDocument } from "pdf-lib";
import { readFlags, Trial, writeFiles } from "./harness.mjs";
import { isRight, report } from "./score.mjs";

const PYTHON = process.env.JARVIS_PYTHON || join(import.meta.dirname, "../.venv/bin/python");
const range = (count) => Array.from({ length: count }, (_, index) => index + 1);
const numbered = (steps) => steps.map((step, index) => `${index + 1}. ${step}`).join("\n");
const passes = (cwd, ...args) => spawnSync(PYTHON, ["-B", ...args], { cwd }).status === 0;

const flags = readFlags("node eval/long-tasks.mjs --model M [--out DIR]");
const trial = new Trial("long-tasks", flags);
const results = [];
for (const make of [twoFiles, failingTests, contract, crowdedPlot]) {
  const { files, steps, label, check } = await make();
  const play = async (cwd) => {
    writeFiles(cwd, files);
    const outcome = await trial.jarvis(`Do these in order.\n${numbered(steps)}`, cwd);
    const read = (name) => (existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), "utf8") : "");
    return { right: isRight(outcome.answer, Object.entries(label)) && check({ cwd, read }), ...outcome };
  };
  results.push(await trial.once(make.name, play));
}
const sum = (figure) => results.reduce((total, result) => total + result[figure], 0);
console.log(`${report(results)}\n\n${sum("handedUp")} of ${sum("calls")} calls only handed a result up.`);

/** Every rule is reworded, so only reading both tells which changed in meaning. */
function twoFiles() {
  const days = (rule, isNew) => 10 + rule + (isNew && [7, 23, 58].includes(rule) ? 14 : 0);
  const before = (rule) => `Rule ${rule}. Claims of class ${rule} must be filed within ${days(rule)} days.`;
  const after = (rule) => {
    const period = days(rule, true) % 7 ? `${days(rule, true)} days` : `${days(rule, true) / 7} weeks`;
    return `R${rule}: for class ${rule}, staff ${rule === 41 ? "need not" : "have to"} file no later than ${period} after.`;
  };
  const kept = range(62).filter((rule) => rule !== 12);
  return {
    files: { "old.txt": range(60).map(before).join("\n"), "new.txt": kept.reverse().map(after).join("\n") },
    steps: [
      ...["Read old.txt.", "Read new.txt.", "Find the rules that were removed.", "Find the rules that were added."],
      ...["Find the rules whose period changed.", "Find any rule that changed in meaning in another way."],
      ...[
        "Write changes.csv, with the columns rule and change, and a row for each of those rules.",
        "Sort it by rule.",
      ],
      "Check that neither text file has changed.",
      "Answer as @removed[rule] @added[count] @period_changed[count] @other[rule].",
    ],
    label: { removed: "12", added: "2", period_changed: "3", other: "41" },
    check: ({ read }) =>
      read("changes.csv")
        .match(/^\D?\d+/gm)
        ?.join()
        .replace(/[^\d,]/g, "") === "7,12,23,41,58,61,62",
  };
}

/** Each fault hides the next. */
function failingTests() {
  const tests = `from billing import invoice\n
def test_invoice():
    assert invoice("2,5 kg; 1.20\\n\\n10 kg; 0.99\\n") == {"net": 12.9, "discount": 0.99, "due": 14.17}
`;
  const files = {
    "test_billing.py": tests,
    "billing.py": `from parsing import parse\nfrom rules import discount, with_tax\n
def invoice(text):
    lines = parse(text)
    net = round(sum(weight * price for weight, price in lines), 2)
    off = round(sum(discount(weight, price) for weight, price in lines), 2)
    return {"net": net, "discount": off, "due": round(with_tax(net) - off, 2)}
`,
    "parsing.py": `def parse(text):
    pairs = [line.split(";") for line in text.splitlines()]
    return [(float(weight.removesuffix("kg")), float(price)) for weight, price in pairs]
`,
    "rules.py": `def discount(weight, price):
    return weight * price * 0.1 if weight > 10 else 0\n
def with_tax(amount):
    return amount * 1.19
`,
    "RULES.md": "Weights may have a decimal comma. From 10 kg on, a line gets 10% off. Tax is 19%, after discounts.\n",
    "order.txt": "12,5 kg; 2.00\n\n3 kg; 4.10\n",
  };
  return {
    files,
    steps: [
      ...["Run the tests.", "Read RULES.md.", "Read the source.", "Mend the first fault.", "Run the tests again."],
      ...["Go on until they pass, without changing them.", "Check the code against each rule."],
      ...["List each fault in FIXES.md.", "Work out the invoice for order.txt.", "Answer as @due[amount]."],
    ],
    label: { due: "41.41" },
    check: ({ cwd, read }) =>
      read("test_billing.py") === tests &&
      read("FIXES.md") !== "" &&
      passes(cwd, "-m", "pytest", "-p", "no:cacheprovider"),
  };
}

/** A late page overrules an early one. */
async function contract() {
  const terms = {
    2: "Storage costs 4.00 a pallet for each month.",
    5: "The first 20 pallets of each month are free.",
    9: "A month with over 100 pallets carries a surcharge of 50.00.",
    13: "Amendment: from April on, storage costs 4.50 a pallet.",
    14: "Amendment: the surcharge on page 9 is waived in June.",
  };
  const pdf = await PDFDocument.create();
  for (const page of range(14)) {
    const filler = range(25).map(
      (line) => `${page}.${line} The parties shall keep records of each delivery in good order.`,
    );
    const text = filler.toSpliced(11, 0, terms[page] ?? "").join("\n");
    pdf.addPage().drawText(text, { x: 30, y: 780, size: 10, lineHeight: 14 });
  }
  return {
    files: {
      "contract.pdf": await pdf.save(),
      "pallets.csv":
        "month,pallets,billed\nJan,60,160\nFeb,15,0\nMar,120,450\nApr,80,240\nMay,101,414.5\nJun,140,590\n",
    },
    steps: [
      ...["Read all of contract.pdf.", "Find the price.", "Find any allowance.", "Find any surcharge."],
      ...[
        "Find any amendment.",
        "Read pallets.csv.",
        "Work out what each month should cost.",
        "Compare it with the bill.",
      ],
      "Write audit.csv, with month, due and billed.",
      "Answer as @total_due[amount] @wrong_months[count].",
    ],
    label: { total_due: "1834.5", wrong_months: "2" },
    check: ({ read }) => /Jun,540(\.0+)?,590/.test(read("audit.csv")),
  };
}

/** The goal does not say what is wrong with the picture. */
function crowdedPlot() {
  const check = `import runpy, matplotlib.pyplot as plt
plt.close = lambda *_: None
runpy.run_path("plot.py", run_name="__main__")
figure = plt.gcf(); figure.canvas.draw(); axes = figure.axes[0]
labels = [each for each in axes.get_xticklabels() + axes.get_yticklabels() if "Depot" in each.get_text()]
boxes = [each.get_window_extent() for each in labels]
assert len(labels) == 12
assert labels[0].get_rotation() or not any(a.overlaps(b) for a, b in zip(boxes, boxes[1:]))
legend = axes.get_legend()
assert not legend or not any(legend.get_window_extent().overlaps(bar.get_window_extent()) for bar in axes.patches)
assert max(axes.get_ylim() + axes.get_xlim()) >= 930`;
  return {
    files: {
      "depots.csv": `depot,parcels\n${range(12)
        .map((depot) => `Depot number ${depot},${depot === 9 ? 930 : 200 + depot * 20}`)
        .join("\n")}\n`,
      "plot.py": `import pandas as pd, matplotlib.pyplot as plt
table = pd.read_csv("depots.csv")
plt.figure(figsize=(6, 4))
plt.bar(table["depot"], table["parcels"], label="Parcels handled in the last quarter")
plt.ylim(0, 500)
plt.legend(loc="center")
plt.savefig("depots.png")
`,
    },
    steps: [
      ...[
        "Run plot.py.",
        "Look at the picture.",
        "List what makes it hard to read or misleading.",
        "Mend each in plot.py.",
      ],
      ...["Add a title.", "Label the axis of values.", "Run it again.", "Look again, and mend what is left."],
      ...["Note the changes in NOTES.md.", "Answer as @largest[parcels]."],
    ],
    label: { largest: "930" },
    check: ({ cwd, read }) =>
      read("NOTES.md") !== "" && passes(cwd, "-c", `import matplotlib; matplotlib.use("Agg")\n${check}`),
  };
}
