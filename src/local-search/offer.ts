import type { Frame } from "../columns/frame.js";
import { concatenate } from "../exec/series.js";
import { take } from "../math/take.js";
import { joinRowSets, type RowSet, rowSetOf, subsetOf } from "./row-set.js";

/** The high end of the residuals and the low end. At either, `sign · residual` is largest. */
const SIGNS = [1, -1];

/** The rows that one stretch of the table puts forward for the working set: the moved ones and the extreme ones. */
export interface Offer {
  set: RowSet;
  /** Of the set's rows. NaN for a moved row. */
  residuals: Float64Array;
  ends: End[];
}

/** Residuals at one end, times that end's sign. */
interface End {
  /** The largest ones, ties with `leftOut` included. */
  extremes: Float64Array;
  /** No row that was not offered has a larger one. */
  leftOut: number;
}

/** Offers the moved rows and at most `quota` others from either end. `residuals` is NaN for all but those others. */
export function offerOf(frame: Frame, residuals: Float64Array, movedRows: Int32Array, quota: number): Offer {
  const ends = SIGNS.map((sign): End => {
    const extremes = largest(residuals, sign, quota + 1);
    return { extremes, leftOut: extremes[quota] ?? Number.NEGATIVE_INFINITY };
  });
  const [high, low] = [ends[0].leftOut, -ends[1].leftOut];
  const offered: number[] = [];
  for (let row = 0, next = 0; row < residuals.length; row++) {
    const isMoved = next < movedRows.length && movedRows[next] === row;
    if (isMoved) next++;
    if (isMoved || residuals[row] > high || residuals[row] < low) offered.push(row);
  }
  const rows = new Int32Array(offered);
  return { set: rowSetOf(frame, rows, frame.predictors), residuals: take(residuals, rows), ends };
}

export function joinOffers(offers: readonly Offer[]): Offer {
  return {
    set: joinRowSets(offers.map(({ set }) => set)),
    residuals: concatenate(offers.map(({ residuals }) => residuals)),
    ends: SIGNS.map((_, end) => ({
      extremes: concatenate(offers.map(({ ends }) => ends[end].extremes)),
      leftOut: offers.reduce((most, { ends }) => Math.max(most, ends[end].leftOut), Number.NEGATIVE_INFINITY),
    })),
  };
}

/** For each end, the value that at most `count` of the offered rows exceed. */
export function cutoffsOf(offers: readonly Offer[], count: number): number[] {
  return SIGNS.map((_, end) => {
    const extremes = concatenate(offers.map(({ ends }) => ends[end].extremes));
    return largest(extremes, 1, count + 1)[count] ?? Number.NEGATIVE_INFINITY;
  });
}

/** Whether the offer may have left out a row beyond the cutoffs. */
export function fallsShort({ ends }: Offer, cutoffs: number[]): boolean {
  return ends.some(({ leftOut }, end) => leftOut > cutoffs[end]);
}

/** The offer's moved rows, and its rows beyond the cutoffs. */
export function accept({ set, residuals }: Offer, cutoffs: number[]): RowSet {
  const accepted: number[] = [];
  for (let k = 0; k < residuals.length; k++) {
    if (!(residuals[k] <= cutoffs[0] && -residuals[k] <= cutoffs[1])) accepted.push(k);
  }
  return subsetOf(set, new Int32Array(accepted));
}

/** The `count` largest of `sign · value`, descending, NaN aside. Pruning as it goes keeps the sorts short. */
function largest(values: Float64Array, sign: number, count: number): Float64Array {
  const kept = new Float64Array(Math.min(2 * count, values.length));
  let length = 0;
  let cutoff = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < values.length; row++) {
    if (!(sign * values[row] > cutoff)) continue;
    kept[length++] = sign * values[row];
    if (length < 2 * count) continue;
    cutoff = kept.sort().reverse()[count - 1];
    length = count;
  }
  return kept.subarray(0, length).sort().reverse().slice(0, count);
}
