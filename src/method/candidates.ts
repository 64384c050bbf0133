// What a person needs in order to choose: each flagged row's likeliest records, and what speaks for and against them.
import type { Witness } from "../evidence/witness.js";
import { lowerBound } from "../table/moves.js";
import { ALTERNATIVES, type Alternatives, type Explanations } from "./findings.js";

export interface Candidate {
  record: number;
  probability: number;
}

/** Of each pair: the strongest. */
const MAX_REASONS = 6;
/** Log ratios are kept in tenths, as 16-bit integers. */
const STEPS_PER_NAT = 10;
const LARGEST_LOG_RATIO = 999;

/** Best first. */
export function candidatesOf({ rows, sources, probabilities }: Alternatives, row: number): Candidate[] {
  const position = lowerBound(rows, row);
  const candidates: Candidate[] = [];
  if (rows[position] !== row) return candidates;
  for (let k = position * ALTERNATIVES; k < (position + 1) * ALTERNATIVES && sources[k] >= 0; k++) {
    candidates.push({ record: sources[k], probability: probabilities[k] });
  }
  return candidates.sort((a, b) => b.probability - a.probability);
}

/** Asks the witness about some pairs. `rowOf` and `recordOf` turn its numbers into the table's, in which the rows must ascend. */
export function explain(
  witness: Pick<Witness, "reasons">,
  pairs: readonly (readonly [row: number, record: number])[],
  rowOf: ArrayLike<number>,
  recordOf: ArrayLike<number>,
): Explanations {
  const known = new Map<string, Explanations["reasons"][number] & { place: number }>();
  const places = new Int16Array(pairs.length * MAX_REASONS).fill(-1);
  const logRatios = new Int16Array(places.length);
  for (const [pair, [row, record]] of pairs.entries()) {
    const reasons = witness.reasons(row, record).sort((a, b) => Math.abs(b.logRatio) - Math.abs(a.logRatio));
    for (const [rank, { description, columns, logRatio }] of reasons.slice(0, MAX_REASONS).entries()) {
      const reason = known.get(description) ?? { description, columns, place: known.size };
      known.set(description, reason);
      places[pair * MAX_REASONS + rank] = reason.place;
      const bounded = Math.min(Math.max(logRatio, -LARGEST_LOG_RATIO), LARGEST_LOG_RATIO);
      logRatios[pair * MAX_REASONS + rank] = Math.round(STEPS_PER_NAT * bounded);
    }
  }
  return {
    rows: Float64Array.from(pairs, ([row]) => rowOf[row]),
    records: Float64Array.from(pairs, ([, record]) => recordOf[record]),
    reasons: [...known.values()].map(({ description, columns }) => ({ description, columns })),
    places,
    logRatios,
  };
}

/** Places in `Explanations.reasons`, the strongest first. None for a pair that nobody asked about. */
export function reasonsOf(
  { rows, records, places, logRatios }: Explanations,
  row: number,
  record: number,
): [reason: number, logRatio: number][] {
  let pair = lowerBound(rows, row);
  while (rows[pair] === row && records[pair] !== record) pair++;
  if (rows[pair] !== row) return [];
  const listed = [...places.subarray(pair * MAX_REASONS, (pair + 1) * MAX_REASONS)].filter((place) => place >= 0);
  return listed.map((place, rank) => [place, logRatios[pair * MAX_REASONS + rank] / STEPS_PER_NAT]);
}
