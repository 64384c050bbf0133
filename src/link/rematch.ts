// From link probabilities to a permutation: which links are safe to apply.
import type { Witness } from "../evidence/witness.js";
import { ascendingOrder } from "../math/sort.js";
import { indices, positionsWhere } from "../math/take.js";
import type { Posterior } from "./posterior.js";

export interface Limits {
  minConfidence: number;
  maxMoves: number;
  maxSwaps: number;
  /** Some rows that fit badly are known to be right rows that follow another rule. */
  hasOddRows?: boolean;
}

const SEARCH_ROUNDS = 8;
/**
 * Among many flagged rows that match nothing, two may match by chance: they share a round number, or an odd but right
 * record suits a wrong row. So where more than this share of them are strays, or have no confident link, a link is
 * applied only as part of a cycle or a longer chain.
 */
const MOSTLY_UNMATCHED = { strays: 0.8, unlinked: 0.95 };

/**
 * Breaking a right row is worse than giving a wrong row another wrong record, and a row's probability of being wrong
 * rests on the far tail of the noise, which real outliers test hardest. So both rows of a link must be wrong with
 * probability `minConfidence` to this power: 0.995 by default.
 */
const CAUTION = 1 / 20;
export const leastWrongFor = (minConfidence: number) => Math.max(minConfidence ** CAUTION, 0.5);

/** A permutation of the suspects' records that is built up by swaps. */
export class Rematch {
  readonly recordOf: Int32Array;
  readonly holderOf: Int32Array;
  swaps = 0;
  moved = 0;
  readonly #limits: Limits;

  constructor(count: number, limits: Limits) {
    this.recordOf = indices(count);
    this.holderOf = this.recordOf.slice();
    this.#limits = limits;
  }

  /** Swaps with the record's holder, unless that would pass a limit. */
  give(row: number, record: number): boolean {
    const { recordOf, holderOf } = this;
    const holder = holderOf[record];
    const leftover = recordOf[row];
    if (holder === row) return true;
    const change =
      Number(leftover === row) + Number(record === holder) - Number(record === row) - Number(leftover === holder);
    if (this.moved + change > this.#limits.maxMoves || this.swaps >= this.#limits.maxSwaps) return false;
    recordOf[row] = record;
    holderOf[record] = row;
    recordOf[holder] = leftover;
    holderOf[leftover] = holder;
    this.moved += change;
    this.swaps++;
    return true;
  }
}

/** Applies the confident links, and shares out the records that they leave over. */
export function rematch(witness: Witness, posterior: Posterior, limits: Limits): Rematch {
  const { wanted, rows } = confidentLinks(posterior, limits);
  const result = new Rematch(wanted.length, limits);
  for (const first of rows) {
    // Following a chain from row to donor repairs one row for each that it changes.
    for (let row = first; wanted[row] >= 0 && result.recordOf[row] !== wanted[row]; ) {
      const donor = result.holderOf[wanted[row]];
      if (!result.give(row, wanted[row])) break;
      row = donor;
    }
  }
  const isLoose = (row: number) =>
    result.recordOf[row] === row
      ? limits.minConfidence === 0 && posterior.wrong[row] > 0.5
      : result.recordOf[row] !== wanted[row];
  searchLocally(witness, posterior, result, positionsWhere(wanted.length, isLoose));
  return result;
}

/** The record that each row should get, or -1; and the rows that should get one, the surest first. */
function confidentLinks(posterior: Posterior, { minConfidence, hasOddRows }: Limits) {
  const { wanted, claimed, rows } = grantLinks(posterior, minConfidence);
  if (minConfidence > 0 && (hasOddRows || isMostlyUnmatched(posterior, rows.length))) {
    const lone = rows.filter((row) => !claimed[row] && wanted[wanted[row]] < 0);
    for (const row of lone) wanted[row] = -1;
  }
  return { wanted, rows };
}

function isMostlyUnmatched({ faults, wrong }: Posterior, linked: number): boolean {
  const flagged = positionsWhere(wrong.length, (row) => wrong[row] > 0.5).length;
  return faults.stray > MOSTLY_UNMATCHED.strays || flagged - linked > MOSTLY_UNMATCHED.unlinked * flagged;
}

/** The links that are sure enough, the surest first. Each takes a record, or a copy of it, from a row that is surely wrong. */
function grantLinks({ starts, records, probabilities, wrong, copies }: Posterior, minConfidence: number) {
  const leastWrong = leastWrongFor(minConfidence);
  const links: { row: number; edge: number }[] = [];
  const hasLink = new Uint8Array(wrong.length);
  for (let row = 0; row < wrong.length; row++) {
    const least = Math.max(minConfidence, probabilities[starts[row]], Number.MIN_VALUE);
    for (let edge = starts[row] + 1; wrong[row] >= leastWrong && edge < starts[row + 1]; edge++) {
      if (!(probabilities[edge] >= least)) continue;
      links.push({ row, edge });
      hasLink[row] = 1;
    }
  }
  // A copy whose holder gets another record displaces nobody, so those lie on top.
  const spare = copies?.members.map((set) =>
    set.filter((it) => wrong[it] >= leastWrong).sort((a, b) => hasLink[a] - hasLink[b]),
  );
  const granted = {
    wanted: new Int32Array(wrong.length).fill(-1),
    claimed: new Uint8Array(wrong.length),
    rows: [] as number[],
  };
  for (const k of ascendingOrder(Float64Array.from(links, ({ edge }) => -probabilities[edge]))) {
    const { row, edge } = links[k];
    if (granted.wanted[row] >= 0) continue;
    const record = copies ? spare?.[copies.setOf[records[edge]]].pop() : records[edge];
    if (record === undefined || granted.claimed[record] || wrong[record] < leastWrong) continue;
    granted.wanted[row] = record;
    granted.claimed[record] = 1;
    granted.rows.push(row);
  }
  return granted;
}

/** The local search: loose rows swap records for as long as that makes them likelier. */
function searchLocally(witness: Witness, { starts, records }: Posterior, result: Rematch, rows: Int32Array): void {
  const loose = new Uint8Array(result.recordOf.length);
  for (const row of rows) loose[row] = 1;
  const cost = (row: number, record: number) => -witness.logRatio(row, record);
  for (let round = 0, swapsBefore = -1; round < SEARCH_ROUNDS && result.swaps > swapsBefore; round++) {
    swapsBefore = result.swaps;
    for (const row of rows) {
      for (let edge = starts[row] + 1; edge < starts[row + 1]; edge++) {
        const [record, held] = [records[edge], result.recordOf[row]];
        const holder = result.holderOf[record];
        if (!loose[holder]) continue;
        if (cost(row, record) + cost(holder, held) < cost(row, held) + cost(holder, record)) result.give(row, record);
      }
    }
  }
}
