import type { ModelledTable } from "../../columns/table.js";
import { type Executor, foldAll, type Task } from "../../exec/executor.js";
import type { Series } from "../../exec/series.js";
import { type LikelyRun, reachOf } from "../../order/run.js";
import { type Moves, movesWithin, sourcesOf } from "../../table/moves.js";
import { overlap, rowsOf } from "../../table/rows.js";
import { type RowFindings, STATUSES, type Status } from "../findings.js";
import type { Scored } from "./fit-table.js";
import type { Holdings } from "./holdings.js";
import { type Beliefs, probabilitiesOf } from "./probabilities.js";
import type { Relinked } from "./relink.js";
import { putColumns, seriesOf, sparseWithin } from "./series.js";

/** Sums over the rows. */
interface Totals {
  counts: Record<Status, number>;
  /** Of the mismatch probabilities. */
  wrongRows: number;
}

export type Labelled = Totals & { rows: RowFindings };

interface Analysis {
  observed: Series[];
  holdings: Holdings;
  scored: Scored;
  relinked: Relinked;
  runs: LikelyRun[];
  minConfidence: number;
}

interface LabelInput extends Beliefs {
  moves: Moves;
  minConfidence: number;
  outputs: Series[];
}

const [KEPT, REMATCHED, DISPLACED, SUSPECT, SKIPPED] = STATUSES.keys();
/** Even where any guess is applied, a record that nothing speaks for is only a leftover. */
const LEAST_CONFIDENCE = 1e-6;

/** Stores the audit columns. */
export async function label(table: ModelledTable, analysis: Analysis, executor: Executor): Promise<Labelled> {
  const { observed, holdings, scored, relinked, runs, minConfidence } = analysis;
  const outputs = ["status", "mismatch", "source row", "wrong", "confidence"].map((name) => seriesOf(table, name));
  const inputs = table.parts.map(rowsOf).map((part) => ({
    part,
    moves: movesWithin(relinked.moves, part),
    logRatios: scored.logRatios,
    doubts: holdings.doubts,
    rate: scored.mixture.rate,
    verdicts: sparseWithin(relinked.verdicts, part),
    runs: runs.filter((run) => overlap(reachOf(run), part)),
    minConfidence,
    outputs,
  }));
  const totals = await foldAll(executor, "labelling", labelPart, inputs, mergeTotals);
  const [status, mismatch, sourceRow, mismatchProbability, confidence] = outputs;
  const rows = { status, mismatch, sourceRow, mismatchProbability, confidence, observed, fitted: scored.fitted };
  return { ...totals, rows };
}

export const labelPart: Task<LabelInput, Totals> = {
  name: "labelPart",
  run(input, scratch) {
    const { start, end } = input.part;
    const sources = sourcesOf(input.moves, start, end);
    const { wrong, confidences } = probabilitiesOf(input, sources, scratch);
    const leastConfidence = Math.max(input.minConfidence, LEAST_CONFIDENCE);
    const statuses = statusesOf(sources, start, wrong, confidences, leastConfidence);
    const { mismatches, counts, wrongRows } = tally(statuses, wrong);
    putColumns(scratch, input.outputs, start, [statuses, mismatches, sources, wrong, confidences]);
    return { counts: countsBy((status) => counts[STATUSES.indexOf(status)]), wrongRows };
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

function tally(statuses: Uint8Array, wrong: Float64Array) {
  const result = { mismatches: new Uint8Array(statuses.length), counts: new Int32Array(STATUSES.length), wrongRows: 0 };
  for (let at = 0; at < statuses.length; at++) {
    result.counts[statuses[at]]++;
    if (statuses[at] === SKIPPED) continue;
    result.mismatches[at] = statuses[at] === KEPT ? 0 : 1;
    result.wrongRows += wrong[at];
  }
  return result;
}

function mergeTotals(a: Totals, b: Totals): Totals {
  return { counts: countsBy((status) => a.counts[status] + b.counts[status]), wrongRows: a.wrongRows + b.wrongRows };
}

function countsBy(count: (status: Status) => number): Record<Status, number> {
  return Object.fromEntries(STATUSES.map((status) => [status, count(status)])) as Record<Status, number>;
}
