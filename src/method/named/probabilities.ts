import { wrongProbabilities } from "../../evidence/mixture/rate/posterior.js";
import type { Scratch } from "../../exec/scratch.js";
import { readSeries, type Series } from "../../exec/series.js";
import { type LikelyRun, membership, reachOf, wrongByRuns } from "../../order/run.js";
import type { Rows } from "../../table/rows.js";
import { overwrite, type Sparse } from "./series.js";

/** All that is believed about one part's rows. */
export interface Beliefs {
  part: Rows;
  /** What the mixture says of each row on its own. */
  logRatios: Series;
  doubts?: Series;
  rate: number;
  /** What the matching says of the suspects. It overrules the mixture. */
  verdicts: Sparse;
  runs: LikelyRun[];
}

function complementsOf(probabilities: Float64Array): Float64Array {
  const complements = new Float64Array(probabilities.length);
  for (let at = 0; at < complements.length; at++) complements[at] = 1 - probabilities[at];
  return complements;
}

/** For each row, the probability that it came in wrong and that it is right now. NaN where it is skipped. */
export function probabilitiesOf(beliefs: Beliefs, sources: Float64Array, scratch: Scratch) {
  const { part, runs } = beliefs;
  const { start, end } = part;
  const doubts = beliefs.doubts && readSeries(scratch, beliefs.doubts, start, end);
  const wrong = wrongProbabilities(readSeries(scratch, beliefs.logRatios, start, end), beliefs.rate, doubts);
  const confidences = complementsOf(wrong);
  overwrite([wrong, confidences], start, beliefs.verdicts);
  if (runs.length === 0) return { wrong, confidences };

  // So far these describe the table with its runs undone, as if the runs were certain.
  const byRuns = wrongByRuns(runs, part);
  for (let at = 0; at < wrong.length; at++) {
    if (doubts?.[at] === 0 || byRuns[at] === 0) continue;
    wrong[at] += byRuns[at] * (1 - wrong[at]);
    if (sources[at] === start + at) confidences[at] = 1 - wrong[at];
  }
  for (const run of runs) {
    const reach = reachOf(run);
    for (let row = Math.max(start, reach.start); row < Math.min(end, reach.end); row++) {
      const share = sources[row - start] === row + run.offset ? membership(run, row) : 0;
      if (share > 0.5) confidences[row - start] *= share;
    }
  }
  return { wrong, confidences };
}
