// From each row's own evidence to the probability of every link. Changes nothing, and applies no threshold.

import type { Tally } from "../evidence/rate.js";
import { likeliestRate, mergeTallies, tallyOf } from "../evidence/rate.js";
import type { Executor, Task } from "../exec/executor.js";
import { mapAll } from "../exec/executor.js";
import type { Series } from "../exec/series.js";
import type { Suspects } from "../link/graph.js";
import type { Posterior } from "../link/posterior.js";
import { posteriorOf } from "../link/posterior.js";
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
  /** Each suspect's row in the table. */
  rows: Float64Array;
  /** With the witness, which gives reasons. For other priors or evidence, change these and call `posteriorOf` again. */
  suspects: Suspects;
  posterior: Posterior;
  power: Power;
}

export async function linkRows(given: Layout, scoring: Scoring, executor: Executor): Promise<Links> {
  const { blocks, blockSizes, doubts } = scoring.layout ?? given;
  const layout = { ...given, blocks, blockSizes, doubts };
  const { include = new Float64Array() } = scoring;
  const tally = scoring.tally ?? (await tallyRows(layout, scoring.logRatios, executor));
  const rate = scoring.rate ?? Math.min(likeliestRate(tally), scoring.highestRate ?? 1);
  const { rows, suspects } = await chooseSuspects({ layout, scoring, tally, rate }, include, executor);
  const posterior = await posteriorOf(suspects, (done, total) => executor.checkpoint(LINK_STAGE, done, total));
  const power = scoring.unrelated ? NO_POWER : (scoring.power ?? (await measurePower(layout, scoring, rate, executor)));
  return { layout, scoring, tally, rate, rows, suspects, posterior, power };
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
