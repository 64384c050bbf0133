// From each row's own evidence to the probability of every link. Changes nothing, and applies no threshold.

import type { Tally } from "../evidence/rate.js";
import { likeliestRate, mergeTallies, tallyOf } from "../evidence/rate.js";
import type { Executor, Task } from "../exec/executor.js";
import { mapAll } from "../exec/executor.js";
import type { Series } from "../exec/series.js";
import type { Suspects } from "../link/graph.js";
import type { Posterior } from "../link/posterior.js";
import { posteriorOf } from "../link/posterior.js";
import { positionsWhere } from "../math/take.js";
import type { Rows } from "../table/rows.js";
import type { Power } from "./findings.js";
import type { Layout } from "./layout.js";
import { measurePower, NO_POWER } from "./power.js";
import type { Scoring } from "./scoring.js";
import { partsOf, readColumns } from "./series.js";
import { chooseSuspects, LINK_STAGE } from "./suspects.js";

/** Who may own which record. `decide` can be run on these any number of times. */
export interface Links {
  layout: Layout;
  scoring: Scoring;
  tally: Tally;
  /** The share of wrong rows among those with no prior of their own. */
  rate: number;
  /** Where odd rows were told from those: the share and tally of both together, and how many are no longer flagged. */
  misfits?: { rate: number; tally: Tally; odd: number };
  /** Each suspect's row in the table. */
  rows: Float64Array;
  /** With the witness, which gives reasons. For other priors or evidence, change these and call `posteriorOf` again. */
  suspects: Suspects;
  posterior: Posterior;
  power: Power;
}

/** If this share of the flagged rows find their records, they are mislinked however oddly they are spread. */
const PARTNERED = 0.25;
/** This many may do so by chance. */
const BY_CHANCE = 4;

export async function propose(given: Layout, scoring: Scoring, executor: Executor): Promise<Links> {
  const { blocks, blockSizes, doubts } = scoring.layout ?? given;
  const layout = { ...given, blocks, blockSizes, doubts };
  const plain = await link(layout, scoring, executor);
  if (scoring.unrelated) return { ...plain, power: NO_POWER };
  const excused = partneredShare(plain.posterior) < PARTNERED && (await scoring.withOddRows?.());
  const links = excused ? await link(layout, { ...scoring, ...excused }, executor) : plain;
  if (excused)
    links.misfits = {
      rate: plain.rate,
      tally: plain.tally,
      odd: flaggedIn(plain.posterior).length - flaggedIn(links.posterior).length,
    };
  return { ...links, power: scoring.power ?? (await measurePower(layout, scoring, links.rate, executor)) };
}

async function link(layout: Layout, scoring: Scoring, executor: Executor): Promise<Omit<Links, "power">> {
  const tally = scoring.tally ?? (await tallyRows(layout, scoring.logRatios, executor));
  const rate = scoring.rate ?? Math.min(likeliestRate(tally), scoring.highestRate ?? 1);
  const { rows, suspects } = await chooseSuspects({ layout, scoring, tally, rate }, executor);
  const posterior = await posteriorOf(suspects, (done, total) => executor.checkpoint(LINK_STAGE, done, total));
  return { layout, scoring, tally, rate, rows, suspects, posterior };
}

const flaggedIn = ({ wrong }: Posterior) => positionsWhere(wrong.length, (row) => wrong[row] > 0.5);

/** Of the flagged rows, the share that have another record that is very likely their own. */
function partneredShare(posterior: Posterior): number {
  const { starts, probabilities } = posterior;
  const flagged = flaggedIn(posterior);
  const partnered = flagged.filter((row) =>
    probabilities.subarray(starts[row] + 1, starts[row + 1]).some((share) => share > 0.9),
  );
  return (partnered.length - BY_CHANCE) / (flagged.length || 1);
}

export async function tallyRows(layout: Layout, logRatios: Series, executor: Executor): Promise<Tally> {
  const inputs = partsOf(layout).map((part) => ({
    part,
    series: layout.doubts ? [logRatios, layout.doubts] : [logRatios],
  }));
  return mergeTallies(await mapAll(executor, LINK_STAGE, tallyPart, inputs));
}

export const tallyPart: Task<{ part: Rows; series: Series[] }, Tally> = {
  name: "tallyPart",
  run({ part, series }, scratch) {
    const [logRatios, doubts] = readColumns(scratch, series, part);
    return tallyOf(logRatios, doubts);
  },
};
