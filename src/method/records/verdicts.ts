// The audit columns in memory, for the steps that judge rows anew after `decide`.
import type { Scratch } from "../../exec/scratch.js";
import { readSeries, type Series } from "../../exec/series.js";
import { positionsWhere, take } from "../../math/take.js";
import { ALL_STATUSES, type AnyStatus, type Counts, type Findings } from "../findings.js";
import { partsOf, putColumns, rowCountOf, seriesOf } from "../series.js";

export const STATUS = Object.fromEntries(ALL_STATUSES.map((status, code) => [status, code])) as Record<
  AnyStatus,
  number
>;

/** A value for every row, as in `RowFindings`. */
export interface Verdicts {
  status: Uint8Array;
  source: Float64Array;
  wrong: Float64Array;
  confidence: Float64Array;
}

/** A copy. */
export function readAll(series: Series, scratch: Scratch): Float64Array {
  const values = new Float64Array(rowCountOf(series));
  for (const { start, end } of partsOf(series)) values.set(readSeries(scratch, series, start, end), start);
  return values;
}

export function verdictsOf({ rows }: Findings, scratch: Scratch): Verdicts {
  const [status, source, wrong, confidence] = [
    rows.status,
    rows.sourceRow,
    rows.mismatchProbability,
    rows.confidence,
  ].map((series) => readAll(series, scratch));
  return { status: new Uint8Array(status), source, wrong, confidence };
}

/** The findings with these verdicts, and with the moves, counts and rate that follow from them. */
export function withVerdicts(findings: Findings, verdicts: Verdicts, scratch: Scratch): Findings {
  const { status, source, wrong, confidence } = verdicts;
  const mismatch = status.map((code) => Number(code !== STATUS.kept && code !== STATUS.skipped));
  const columns = { status, mismatch, sourceRow: source, mismatchProbability: wrong, confidence };
  const rows = { ...findings.rows };
  for (const name of Object.keys(columns) as (keyof typeof columns)[]) {
    rows[name] = seriesOf(rows.status, name);
    for (const { start, end } of partsOf(rows[name]))
      putColumns(scratch, [rows[name]], start, [columns[name].subarray(start, end)]);
  }

  const tally = new Float64Array(ALL_STATUSES.length);
  for (const code of status) tally[code]++;
  const counted = ALL_STATUSES.filter((name) => name in findings.counts);
  const moved = positionsWhere(source.length, (row) => source[row] !== row);
  return {
    ...findings,
    rows,
    moves: { shifts: [], rows: new Float64Array(moved), sources: take(source, moved) },
    counts: Object.fromEntries(counted.map((name) => [name, tally[STATUS[name]]])) as Counts,
    wrongRematches: moved.reduce(
      (total, row) => total + (status[row] === STATUS.rematched ? 1 - confidence[row] : 0),
      0,
    ),
    ...rateOf(findings, wrong),
  };
}

/** The interval moves with the estimate, and keeps its width. */
function rateOf({ mismatchRate, mismatchRateInterval }: Findings, wrong: Float64Array) {
  let [total, judged] = [0, 0];
  for (const probability of wrong) {
    if (Number.isNaN(probability)) continue;
    total += probability;
    judged++;
  }
  if (judged === 0) return {};
  const moved = (end: number) => Math.min(Math.max(end + total / judged - mismatchRate, 0), 1);
  return {
    mismatchRate: total / judged,
    mismatchRateInterval: mismatchRateInterval && (mismatchRateInterval.map(moved) as [number, number]),
  };
}
