import { expect, test } from "vitest";
import { killAndResume, seeded, statelessModel } from "../support/kill-and-resume.ts";
import { makeWorld } from "../support/world.ts";

// bench/kills.mjs asks for more.
const KILLS = Number(process.env.JARVIS_TEST_KILLS ?? 20);

test(
  "runs killed at seeded moments each resume to the same result, with no repeated effect and no orphan",
  async () => {
    const random = seeded(20261221);
    const trial = async () => {
      const world = makeWorld();
      const { requests } = await world.serve(statelessModel);
      return killAndResume(world, requests, random);
    };
    const kills = [];
    while (kills.length < KILLS)
      kills.push(...(await Promise.all([trial(), trial()])).filter(({ wasKilled }) => wasKilled));

    expect(kills.flatMap(({ problems }) => problems)).toEqual([]);
  },
  KILLS * 20_000,
);
