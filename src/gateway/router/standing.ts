import type { Store } from "../state/store.ts";
import { healthKey } from "./cooldown.ts";
import type { Deployment } from "./deployment.ts";

/** How a deployment stands now, across all the processes that share the store. */
export interface Standing {
  deployment: Deployment;
  coolingMs: number;
  /** What is left of a wait that the provider asked for. */
  askedMs: number;
  /** How long until its rpm and tpm have room. */
  fullMs: number;
  /** Used this minute. */
  tokens: number;
}

export const rpmKey = ({ id }: Deployment): string => `rpm:${id}`;
export const tpmKey = ({ id }: Deployment): string => `tpm:${id}`;

const NOTHING = { total: 0, leftMs: 0 };

/** A request for more than the whole tpm still gets a minute to itself. */
export async function readStandings(store: Store, deployments: Deployment[], tokensWanted = 0): Promise<Standing[]> {
  const keysOf = (each: Deployment) => [
    healthKey("cooling", each),
    healthKey("asked", each),
    rpmKey(each),
    tpmKey(each),
  ];
  const counters = await store.read(deployments.flatMap(keysOf));
  return deployments.map((deployment, index) => {
    const [cooling = NOTHING, asked = NOTHING, calls = NOTHING, tokens = NOTHING] = counters.slice(index * 4);
    const { rpm, tpm } = deployment.config.params;
    const fullMs = Math.max(
      rpm && calls.total >= rpm ? calls.leftMs : 0,
      tpm && tokens.total > 0 && tokens.total + tokensWanted > tpm ? tokens.leftMs : 0,
    );
    return { deployment, coolingMs: cooling.leftMs, askedMs: asked.leftMs, fullMs, tokens: tokens.total };
  });
}
