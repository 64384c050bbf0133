import { sum } from "../math/columns.js";
import { lengthOf, type Rows } from "../table/rows.js";
import type { Evidence } from "./evidence.js";
import { isShifted, type Shifted } from "./judge.js";
import type { Segment } from "./segments.js";
import { MAX_OFFSET } from "./sequence.js";

/** Somewhere among these rows, the offset changes. Null stands for lost rows. */
export interface Border extends Rows {
  before: number | null;
  after: number | null;
}

/** A row's probability of lying past a border: 0 before `start`, then `probabilities`, then 1. */
export interface Ramp {
  start: number;
  probabilities: Float64Array;
}

/** A border is sought far enough to either side to gather this many nats, within these numbers of rows. */
const REACH = { nats: 40, least: 3 * MAX_OFFSET, most: 4096 };
/** Lost rows beyond those that a change of offset implies, up to this many, are scattered mismatches. */
const SLACK = 24;
/** A run is this many times likelier to reach the table's end than to stop at a given row near it. */
const ODDS_OF_TABLE_END = 100;
const NEGLIGIBLE = 1e-9;

/** Where the offset falls, this many rows in between have no record: theirs were dropped. */
export function gapBetween(before: number | null, after: number | null): number {
  return before === null || after === null ? 0 : Math.max(before - after, 0);
}

/** Each shifted segment, with the borders at which it opens and closes. */
export function bordersOf(segments: Segment[]): { run: Shifted; opening: Border; closing: Border }[] {
  const rowCount = segments[segments.length - 1].end;
  const edgeAt = (row: number): Segment => ({ ...segments[0], start: row, end: row, offset: 0 });
  const padded = [edgeAt(0), ...segments, edgeAt(rowCount)];
  return padded.flatMap((run, k) => {
    if (!isShifted(run)) return [];
    const reach = Math.ceil(Math.max(REACH.least, Math.min(REACH.most, (REACH.nats * lengthOf(run)) / run.support)));
    const between = (first: Segment, second: Segment): Border => ({
      start: Math.max(first.start, first.end - reach),
      end: Math.min(second.end, second.start + reach),
      before: first.offset,
      after: second.offset,
    });
    const isGap = (first: Segment, lost: Segment, second: Segment) =>
      lost.offset === null && lengthOf(lost) <= gapBetween(first.offset, second.offset) + SLACK;
    const previous = k >= 2 && isGap(padded[k - 2], padded[k - 1], run) ? padded[k - 2] : padded[k - 1];
    const next = k + 2 < padded.length && isGap(run, padded[k + 1], padded[k + 2]) ? padded[k + 2] : padded[k + 1];
    return [{ run, opening: between(previous, run), closing: between(run, next) }];
  });
}

/**
 * The posterior of the first row that no longer has the earlier offset. With g rows in the gap:
 * log p(cut) = Σ evidence before the cut at the earlier offset + Σ evidence from cut + g on at the later one.
 */
export function locate(border: Border, evidence: Evidence, differences: number, rowCount: number): Ramp {
  const { start, end, before, after } = border;
  const gap = gapBetween(before, after);
  // A difference that spans the border fits neither offset.
  const skipped = gap + differences;
  const at = (row: number, offset: number | null) => (offset === null || row >= end ? 0 : evidence.at(row, offset));
  const logWeights = new Float64Array(Math.max(end - gap - start, 0) + 1);
  for (let cut = 1; cut < logWeights.length; cut++) {
    const row = start + cut - 1;
    logWeights[cut] = logWeights[cut - 1] + at(row, before) - at(row + skipped, after);
  }
  if (start === 0 && before === 0) logWeights[0] += Math.log(ODDS_OF_TABLE_END);
  if (end === rowCount && after === 0) logWeights[logWeights.length - 1] += Math.log(ODDS_OF_TABLE_END);

  const highest = logWeights.reduce((most, value) => Math.max(most, value));
  const weights = logWeights.map((value) => Math.exp(value - highest));
  const total = sum(weights);
  let passed = 0;
  const probabilities = weights.map((weight) => {
    passed += weight;
    return passed / total;
  });
  const first = probabilities.findIndex((probability) => probability > NEGLIGIBLE);
  const last = probabilities.findIndex((probability) => probability > 1 - NEGLIGIBLE);
  return { start: start + first, probabilities: probabilities.slice(first, last) };
}
