import { readdirSync } from "node:fs";
import { execa } from "execa";
import { expect, test } from "vitest";
import { coderJob, command, commands, python } from "../support/replies.ts";
import { imagesIn, worldMadeBy } from "../support/viewing.ts";
import { makeWorld, PYTHON } from "../support/world.ts";

const view = (path) => command("view", { path });

/** The request that follows each of these replies. */
async function requestsAfter(world, ...replies) {
  const { requests } = await world.serve(coderJob(...replies), "anthropic/claude-sonnet-4-5");
  await world.cli(["--yes", "Plot"]);
  return requests.slice(2, -1);
}

test("each figure is sent once, however it is saved, shown and viewed, and those left out are counted", async () => {
  const large =
    'import matplotlib.pyplot as plt\nplt.figure(figsize=(12, 3)).text(0, 0, "a")\nplt.savefig("a", dpi=120)';
  const small = "plt.close('all')\nfigure = plt.figure(figsize=(1, 1))";

  const requests = await requestsAfter(
    makeWorld(),
    commands(python(large), view("a.png")),
    commands(python(`${small}\nfigure.text(0, 0, "b")\nplt.savefig("b.png")\nplt.savefig("b.svg")\nplt.show()`)),
    commands(python(`${small}\nplt.savefig("c.png")\nfigure.text(0, 0, "c")\nplt.show()`)),
    commands(python(`${small}\nfor n in range(5):\n  figure.text(n / 5, 0, n)\n  plt.savefig(f"{n}.png")`)),
  );

  expect(requests.map(imagesIn)).toEqual([1, 1, 2, 3]);
  expect(JSON.stringify(requests[3])).toContain("which you are not shown: 2.");
});

test("a picture with 16 bits of grey keeps its shades", async () => {
  const world = await worldMadeBy(`from PIL import Image
picture = Image.new("I;16", (3, 1))
for x in range(3): picture.putpixel((x, 0), 20000 * (x + 1))
picture.save("scan.png")`);

  await requestsAfter(world, commands(view("scan.png")));

  const sent = world.runFile(`images/${readdirSync(world.runFile("images"))[0]}`);
  const read = "import sys; from PIL import Image; print(*Image.open(sys.argv[1]).convert('L').tobytes())";
  const { stdout } = await execa(PYTHON, ["-c", read, sent]);
  expect(stdout.split(" ").map((grey) => Math.round(grey / 128))).toEqual([0, 1, 2]);
});
