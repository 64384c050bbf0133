import { sortWithinBlocks } from "../math/sort.js";
import { indices } from "../math/take.js";
import { type Arrangement, type Swap, swapGain } from "./arrangement.js";

/**
 * The paper's Algorithm 2. Seen as points (value, fitted), the best two rows to swap are one with no point to its
 * upper left and one with no point to its lower right. Each kind forms a staircase that rises in both coordinates.
 */
export class Staircases {
  readonly #arrangement: Arrangement;
  /** Records by block and value. Swaps change their holders and never this order, so one sort serves every step. */
  readonly #order: Int32Array;
  /** Room for the two staircases of one block. */
  readonly #leftTop: Int32Array;
  readonly #rightBottom: Int32Array;

  constructor(arrangement: Arrangement) {
    const { records, block } = arrangement;
    this.#arrangement = arrangement;
    this.#order = sortWithinBlocks(indices(records.length), block, records);
    this.#leftTop = new Int32Array(records.length);
    this.#rightBottom = new Int32Array(records.length);
  }

  /** Each block's best swap that R allows, if it gains more than `floor`. The best of all comes first. */
  bestSwaps(fitted: Float64Array, floor: number): Swap[] {
    const { block, values, room } = this.#arrangement;
    const order = this.#order;
    const swaps: Swap[] = [];
    const best = { first: -1, second: -1, gain: floor };
    const pairing = { values, fitted, leftTop: this.#leftTop, rightBottom: this.#rightBottom, best };
    const search = (start: number, end: number, leftMustBeMoved: boolean, rightMustBeMoved: boolean) => {
      const leftEnd = this.#climb(fitted, start, end, leftMustBeMoved);
      const rightStart = this.#descend(fitted, start, end, rightMustBeMoved);
      pairUp(pairing, start, leftEnd, rightStart, end);
    };
    for (let start = 0, end = 0; start < order.length; start = end) {
      while (end < order.length && block[order[end]] === block[order[start]]) end++;
      // At R − 1 rows moved, one of the two must have moved already. At R, both.
      if (room === 1) {
        search(start, end, true, false);
        search(start, end, false, true);
      } else search(start, end, room === 0, room === 0);
      if (best.gain > floor) swaps.push({ ...best });
      best.gain = floor;
    }
    return swaps.sort((a, b) => b.gain - a.gain);
  }

  /** Writes the left-top rows from `start` on, and returns where they end. */
  #climb(fitted: Float64Array, start: number, end: number, onlyMoved: boolean): number {
    const { holder } = this.#arrangement;
    let top = Number.NEGATIVE_INFINITY;
    let next = start;
    for (let position = start; position < end; position++) {
      const record = this.#order[position];
      const row = holder[record];
      if (fitted[row] <= top || (onlyMoved && row === record)) continue;
      top = fitted[row];
      this.#leftTop[next++] = row;
    }
    return next;
  }

  /** Writes the right-bottom rows up to `end`, and returns where they start. */
  #descend(fitted: Float64Array, start: number, end: number, onlyMoved: boolean): number {
    const { holder } = this.#arrangement;
    let bottom = Number.POSITIVE_INFINITY;
    let next = end;
    for (let position = end - 1; position >= start; position--) {
      const record = this.#order[position];
      const row = holder[record];
      if (fitted[row] >= bottom || (onlyMoved && row === record)) continue;
      bottom = fitted[row];
      this.#rightBottom[--next] = row;
    }
    return next;
  }
}

interface Pairing {
  values: Float64Array;
  fitted: Float64Array;
  leftTop: Int32Array;
  rightBottom: Int32Array;
  best: Swap;
}

/**
 * Finds the best partners of a stretch of left-top rows within a stretch of right-bottom ones. Bisection gives the
 * partners that gain at all (the paper's Section 4.1). A later row's best partner is never an earlier one, so the middle
 * row's splits the search in two, and long staircases cost L log L where all pairs would cost L².
 */
function pairUp(pairing: Pairing, leftStart: number, leftEnd: number, rightStart: number, rightEnd: number): void {
  if (leftStart >= leftEnd || rightStart >= rightEnd) return;
  const { values, fitted, leftTop, rightBottom } = pairing;
  const middle = (leftStart + leftEnd) >>> 1;
  const row = leftTop[middle];
  const from = firstAbove(rightBottom, rightStart, rightEnd, values, values[row]);
  let best = from;
  let bestGain = 0;
  for (let k = from; k < rightEnd && fitted[rightBottom[k]] < fitted[row]; k++) {
    const gain = swapGain(values, fitted, row, rightBottom[k]);
    if (gain <= bestGain) continue;
    best = k;
    bestGain = gain;
  }
  if (bestGain > pairing.best.gain)
    Object.assign(pairing.best, { first: row, second: rightBottom[best], gain: bestGain });
  pairUp(pairing, leftStart, middle, rightStart, Math.min(best + 1, rightEnd));
  pairUp(pairing, middle + 1, leftEnd, best, rightEnd);
}

/** The first position from `low` to `high` whose row's value exceeds `value`. */
function firstAbove(rows: Int32Array, low: number, high: number, values: Float64Array, value: number): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[rows[middle]] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}
