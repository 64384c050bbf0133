import { ascendingOrder } from "../math/sort.js";
import { indices, positionsWhere } from "../math/take.js";
import type { Links } from "./links.js";
import type { Suspects } from "./suspects.js";

export interface Limits {
  minConfidence: number;
  maxMoves: number;
  maxSwaps: number;
  /** Most flagged rows are known to be right rows that follow another rule. */
  mostlyOdd?: boolean;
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
export function rematch(suspects: Suspects, links: Links, limits: Limits): Rematch {
  const { wanted, rows } = confidentLinks(links, limits);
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
      ? limits.minConfidence === 0 && links.wrong[row] > 0.5
      : result.recordOf[row] !== wanted[row];
  searchLocally(suspects, links, result, positionsWhere(wanted.length, isLoose));
  return result;
}

/** The record that each row should get, or -1; and the rows that should get one, the surest first. */
function confidentLinks(links: Links, { minConfidence, mostlyOdd }: Limits) {
  const { wanted, claimed, rows } = grantInOrder(eligibleLinks(links, minConfidence), links.wrong.length);
  if (minConfidence > 0 && (mostlyOdd || isMostlyUnmatched(links, rows.length))) {
    const lone = rows.filter((row) => !claimed[row] && wanted[wanted[row]] < 0);
    for (const row of lone) wanted[row] = -1;
  }
  return { wanted, rows };
}

function isMostlyUnmatched({ faults, wrong }: Links, linked: number): boolean {
  const flagged = positionsWhere(wrong.length, (row) => wrong[row] > 0.5).length;
  return faults.stray > MOSTLY_UNMATCHED.strays || flagged - linked > MOSTLY_UNMATCHED.unlinked * flagged;
}

interface Candidates {
  rows: number[];
  records: number[];
  /** Negated probabilities, which sort the surest first. */
  keys: number[];
}

function eligibleLinks({ starts, records, probabilities, wrong }: Links, minConfidence: number): Candidates {
  const leastWrong = Math.max(minConfidence ** CAUTION, 0.5);
  const eligible: Candidates = { rows: [], records: [], keys: [] };
  for (let row = 0; row < wrong.length; row++) {
    if (wrong[row] < leastWrong) continue;
    const least = Math.max(minConfidence, probabilities[starts[row]], Number.MIN_VALUE);
    for (let edge = starts[row] + 1; edge < starts[row + 1]; edge++) {
      if (!(probabilities[edge] >= least && wrong[records[edge]] >= leastWrong)) continue;
      eligible.rows.push(row);
      eligible.records.push(records[edge]);
      eligible.keys.push(-probabilities[edge]);
    }
  }
  return eligible;
}

function grantInOrder({ rows, records, keys }: Candidates, count: number) {
  const granted = { wanted: new Int32Array(count).fill(-1), claimed: new Uint8Array(count), rows: [] as number[] };
  const order = ascendingOrder(new Float64Array(keys));
  for (let place = 0; place < order.length; place++) {
    const k = order[place];
    if (granted.wanted[rows[k]] >= 0 || granted.claimed[records[k]]) continue;
    granted.wanted[rows[k]] = records[k];
    granted.claimed[records[k]] = 1;
    granted.rows.push(rows[k]);
  }
  return granted;
}

/** The local search, on whitened residuals: loose rows swap records for as long as that makes them likelier. */
function searchLocally(suspects: Suspects, { starts, records }: Links, result: Rematch, rows: Int32Array): void {
  const loose = new Uint8Array(result.recordOf.length);
  for (const row of rows) loose[row] = 1;
  const cost = (row: number, record: number) => -suspects.pairing.logDensity(row, record);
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
