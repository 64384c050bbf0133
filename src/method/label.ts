// Stores the audit columns: each row's status, source and two probabilities.

import { wrongProbabilities } from "../evidence/rate.js";
import type { Executor, Task } from "../exec/executor.js";
import { mapAll } from "../exec/executor.js";
import type { Scratch } from "../exec/scratch.js";
import type { Series } from "../exec/series.js";
import { readSeries } from "../exec/series.js";
import { subtract } from "../math/columns.js";
import type { Moves } from "../table/moves.js";
import { movesWithin, sourcesOf } from "../table/moves.js";
import type { Rows } from "../table/rows.js";
import type { RowFindings, Status } from "./findings.js";
import { STATUSES } from "./findings.js";
import type { Links } from "./propose.js";
import type { Reordering } from "./reordering.js";
import type { Sparse } from "./series.js";
import { overwrite, partsOf, putColumns, readColumns, seriesOf, sparseWithin } from "./series.js";

/** Sums over the rows. */
interface Totals {
  counts: Record<Status, number>;
  /** Of the mismatch probabilities. */
  wrongRows: number;
  /** How many of the re-matches are expected to be wrong. */
  wrongRematches: number;
}

/** All that is believed about one part's rows. */
interface LabelInput {
  part: Rows;
  /** What the model says of each row on its own. */
  logRatios: Series;
  doubts?: Series;
  rate: number;
  /** A higher rate, by which the rows that keep their records get their confidence. */
  cautiousRate?: number;
  /** What the matching says of the suspects. It overrules the model. */
  verdicts: Sparse;
  reordering: Pick<Reordering, "moves" | "beliefs">;
  moves: Moves;
  minConfidence: number;
  outputs: Series[];
}

const [KEPT, REMATCHED, DISPLACED, SUSPECT, SKIPPED] = STATUSES.keys();
/** Even where any guess is applied, a record that nothing speaks for is only a leftover. */
export const LEAST_CONFIDENCE = 1e-6;

/** `verdicts` has, for each suspect, the probability that it was wrong once re-ordered, and that it is right now. */
export async function label(
  { layout, scoring, rate }: Links,
  {
    moves,
    verdicts,
    minConfidence,
    cautiousRate,
  }: Pick<LabelInput, "moves" | "verdicts" | "minConfidence" | "cautiousRate">,
  executor: Executor,
): Promise<Totals & { rows: RowFindings }> {
  const { observed = [], fitted = [] } = scoring;
  const outputs = ["status", "mismatch", "source row", "wrong", "confidence"].map((name) => seriesOf(layout, name));
  const logRatios = scoring.unrelated ? { ...seriesOf(layout, "nulls"), elsewhere: null } : scoring.logRatios;
  const inputs = partsOf(layout).map((part) => ({
    part,
    moves: movesWithin(moves, part),
    logRatios,
    doubts: layout.doubts,
    rate,
    cautiousRate,
    verdicts: sparseWithin(verdicts, part),
    reordering: { moves: movesWithin(layout.reordering.moves, part), beliefs: layout.reordering.beliefs },
    minConfidence,
    outputs,
  }));
  const totals = await mapAll(executor, "labelling", labelPart, inputs);
  const total = (of: (part: Totals) => number) => totals.reduce((sum, part) => sum + of(part), 0);
  const [status, mismatch, sourceRow, mismatchProbability, confidence] = outputs;
  return {
    counts: countsBy((status) => total(({ counts }) => counts[status])),
    wrongRows: total(({ wrongRows }) => wrongRows),
    wrongRematches: total(({ wrongRematches }) => wrongRematches),
    rows: {
      status,
      mismatch,
      sourceRow,
      mismatchProbability,
      confidence,
      logRatio: scoring.logRatios,
      observed,
      fitted,
    },
  };
}

export const labelPart: Task<LabelInput, Totals> = {
  name: "labelPart",
  run(input, scratch) {
    const { start, end } = input.part;
    const sources = sourcesOf(input.moves, start, end);
    const { wrong, confidences } = probabilitiesOf(input, sources, scratch);
    const leastConfidence = Math.max(input.minConfidence, LEAST_CONFIDENCE);
    const statuses = statusesOf(sources, start, wrong, confidences, leastConfidence);
    const { mismatches, counts, ...sums } = tally(statuses, wrong, confidences);
    putColumns(scratch, input.outputs, start, [statuses, mismatches, sources, wrong, confidences]);
    return { counts: countsBy((status) => counts[STATUSES.indexOf(status)]), ...sums };
  },
};

function statusesOf(
  sources: Float64Array,
  firstRow: number,
  wrong: Float64Array,
  confidences: Float64Array,
  leastConfidence: number,
): Uint8Array {
  const statuses = new Uint8Array(sources.length);
  for (let at = 0; at < statuses.length; at++) {
    if (Number.isNaN(wrong[at])) statuses[at] = SKIPPED;
    else if (sources[at] === firstRow + at) statuses[at] = wrong[at] > 0.5 ? SUSPECT : KEPT;
    else statuses[at] = confidences[at] >= leastConfidence ? REMATCHED : DISPLACED;
  }
  return statuses;
}

function tally(statuses: Uint8Array, wrong: Float64Array, confidences: Float64Array) {
  const result = {
    mismatches: new Uint8Array(statuses.length),
    counts: new Int32Array(STATUSES.length),
    wrongRows: 0,
    wrongRematches: 0,
  };
  for (let at = 0; at < statuses.length; at++) {
    result.counts[statuses[at]]++;
    if (statuses[at] === SKIPPED) continue;
    result.mismatches[at] = statuses[at] === KEPT ? 0 : 1;
    result.wrongRows += wrong[at];
    if (statuses[at] === REMATCHED) result.wrongRematches += 1 - confidences[at];
  }
  return result;
}

function countsBy(count: (status: Status) => number): Record<Status, number> {
  return Object.fromEntries(STATUSES.map((status) => [status, count(status)])) as Record<Status, number>;
}

/** For each row, the probability that it came in wrong and that it is right now. NaN where it is skipped. */
function probabilitiesOf(beliefs: LabelInput, sources: Float64Array, scratch: Scratch) {
  const { part, reordering } = beliefs;
  const { start, end } = part;
  const doubts = beliefs.doubts && readSeries(scratch, beliefs.doubts, start, end);
  const logRatios = readSeries(scratch, beliefs.logRatios, start, end);
  const wrong = wrongProbabilities(logRatios, beliefs.rate, doubts);
  const confidences = subtract(new Float64Array(wrong.length).fill(1), wrong);
  overwrite([wrong, confidences], start, beliefs.verdicts);
  const feared = beliefs.cautiousRate && wrongProbabilities(logRatios, beliefs.cautiousRate, doubts);
  for (let at = 0; feared && at < feared.length; at++) {
    if (sources[at] === start + at) confidences[at] = Math.min(confidences[at], 1 - feared[at]);
  }
  if (!reordering.beliefs) return { wrong, confidences };

  // So far these describe the table as re-ordered, as if that order were certain.
  const given = sourcesOf(reordering.moves, start, end);
  const [byOrder, sure] = readColumns(scratch, [reordering.beliefs.wrong, reordering.beliefs.sure], part);
  for (let at = 0; at < wrong.length; at++) {
    const [isReordered, isHome] = [given[at] !== start + at, sources[at] === start + at];
    if (isReordered && isHome) wrong[at] = 1 - confidences[at];
    else if (isReordered || byOrder[at] > 0) {
      const isJudged = !Number.isNaN(wrong[at]);
      if (isJudged || isReordered) wrong[at] = byOrder[at] + (1 - byOrder[at]) * (wrong[at] || 0);
      if (isHome) confidences[at] *= 1 - byOrder[at];
      // A row with no evidence of its own has only the order to go by, and the rate of other errors.
      else if (!isJudged) confidences[at] = sure[at] * (1 - beliefs.rate);
      else if (sources[at] === given[at] && sure[at] > 0) confidences[at] *= sure[at];
    }
  }
  return { wrong, confidences };
}
