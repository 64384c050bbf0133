import { sortWithinBlocks } from "../math/sort.js";
import { type Arrangement, type Swap, swapGain } from "./arrangement.js";
import type { Floors } from "./floors.js";

/**
 * A batch takes in the residuals down to this share of the best swap's. Smaller ones may stem from the large mismatches'
 * pull on the fit, and sorting them would set that error in stone, so they wait for the refit.
 */
const REACH = 0.4;

/** Makes many swaps against one fit, at least one, and each of them gains more than `floors.swap`. */
export function swapInBatch(
  arrangement: Arrangement,
  fitted: Float64Array,
  bestOfBlocks: Swap[],
  floors: Floors,
): void {
  const bestGain = bestOfBlocks[0].gain;
  const reachedGain = bestGain < floors.settled ? 0 : REACH ** 2 * bestGain;
  for (const { first, second, gain } of bestOfBlocks) if (gain > reachedGain) arrangement.trySwap(first, second);
  // Two rows that hold each other's records, with residuals of ±w, gain 2 w².
  const { moved, outliers } = candidates(arrangement, fitted, Math.sqrt(reachedGain / 2));
  const admitted = worstOf(outliers, arrangement, fitted);
  const forgone = sortAmong(arrangement, fitted, joinRows(moved, admitted), floors.swap);
  const isRoomWasted = admitted.length < outliers.length && arrangement.room > 1;
  if (forgone > floors.swap || isRoomWasted) {
    pairOpposites(arrangement, fitted, joinRows(moved, outliers), floors.swap);
  }
}

/** Moved rows take part whatever their residuals: left out, they would block the others' way to their places. */
function candidates(arrangement: Arrangement, fitted: Float64Array, limit: number) {
  const { values } = arrangement;
  const moved: number[] = [];
  const outliers: number[] = [];
  for (let row = 0; row < values.length; row++) {
    if (arrangement.isMoved(row)) moved.push(row);
    else if (Math.abs(values[row] - fitted[row]) > limit) outliers.push(row);
  }
  return { moved: new Int32Array(moved), outliers: new Int32Array(outliers) };
}

/** The rows with the largest residuals, as many as R has room for. */
function worstOf(rows: Int32Array, { values, room }: Arrangement, fitted: Float64Array): Int32Array {
  if (rows.length <= room) return rows;
  if (room === 0) return new Int32Array();
  const distances = new Float64Array(rows.length);
  for (let k = 0; k < rows.length; k++) distances[k] = Math.abs(values[rows[k]] - fitted[rows[k]]);
  const cutoff = distances.toSorted()[rows.length - room];
  const [beyond, tied] = [rows.filter((_, k) => distances[k] > cutoff), rows.filter((_, k) => distances[k] === cutoff)];
  return joinRows(beyond, tied).subarray(0, room);
}

function joinRows(first: Int32Array, second: Int32Array): Int32Array {
  const rows = new Int32Array(first.length + second.length);
  rows.set(first);
  rows.set(second, first.length);
  return rows;
}

/**
 * Gives the rows their values in the order of their fitted values, which is the best that they can do among themselves.
 * It is a selection sort, since each swap of that undoes an inversion and so lowers the objective.
 * Returns the total gain of the swaps that it left out as too small.
 */
export function sortAmong(arrangement: Arrangement, fitted: Float64Array, rows: Int32Array, leastGain: number): number {
  const { block, values } = arrangement;
  const byFitted = sortWithinBlocks(rows, block, fitted);
  const byValue = sortWithinBlocks(byFitted, block, values);
  // Rows that hold the right value already stay out, or a swap would ripple through all that are tied with them.
  const takers = byFitted.filter((row, rank) => values[row] !== values[byValue[rank]]);
  const donors = takers.length === rows.length ? byValue : sortWithinBlocks(takers, block, values);
  const rankOfValue = new Int32Array(values.length);
  for (let rank = 0; rank < donors.length; rank++) rankOfValue[donors[rank]] = rank;
  let forgone = 0;
  for (let rank = 0; rank < takers.length; rank++) {
    const [taker, donor] = [takers[rank], donors[rank]];
    const gain = swapGain(values, fitted, taker, donor);
    if (values[taker] === values[donor] || (gain > leastGain && arrangement.trySwap(taker, donor))) {
      rankOfValue[donor] = rankOfValue[taker];
      donors[rankOfValue[donor]] = donor;
    } else if (gain > 0) forgone += gain;
  }
  return forgone;
}

/**
 * Finds the swaps that the sort misses, because a tolerance forbids its small ones or the worst rows have no partners.
 * A swap gains (Δw² − Δs²) / 2, where s = value + fitted, so good partners are neighbours in s with residuals w of
 * opposite sign. The best pairs go first, since R may not have room for all.
 */
function pairOpposites(arrangement: Arrangement, fitted: Float64Array, rows: Int32Array, leastGain: number): void {
  const { block, values } = arrangement;
  const sums = new Float64Array(values.length);
  for (const row of rows) sums[row] = values[row] + fitted[row];
  const pairs: Swap[] = [];
  const [above, below]: number[][] = [[], []];
  for (const first of sortWithinBlocks(rows, block, sums)) {
    const isAbove = values[first] > fitted[first];
    const opposite = isAbove ? below : above;
    const second = opposite.at(-1) ?? first;
    const gain = block[first] === block[second] ? swapGain(values, fitted, first, second) : 0;
    if (gain > leastGain) {
      pairs.push({ first, second, gain });
      opposite.pop();
    } else (isAbove ? above : below).push(first);
  }
  for (const { first, second } of pairs.sort((a, b) => b.gain - a.gain)) arrangement.trySwap(first, second);
}
