import { indices } from "./take.js";

/** A digit of the radix sort is a quarter of a double. */
const DIGITS = 4;
const DIGIT_VALUES = 2 ** 16;
/** Below this many rows, comparing them is quicker than counting every value of a digit. */
const MIN_RADIX_ROWS = 4096;
/** Up to this many, inserting them one by one is quicker than calling the built-in sort. */
const MAX_INSERTION_ROWS = 64;

/** The positions of the keys, from the least to the greatest. Ties keep their order. */
export function ascendingOrder(keys: Float64Array): Int32Array {
  const order = indices(keys.length);
  sortStretch(order, 0, order.length, keys);
  return order;
}

/** The rows by block and then by key. Ties keep their order. */
export function sortWithinBlocks(rows: Int32Array, block: Float64Array, keys: Float64Array): Int32Array {
  const order = rows.slice();
  sortStretch(order, 0, order.length, block);
  for (let start = 0, end = 0; start < order.length; start = end) {
    while (end < order.length && block[order[end]] === block[order[start]]) end++;
    sortStretch(order, start, end, keys);
  }
  return order;
}

function sortStretch(order: Int32Array, start: number, end: number, keys: Float64Array): void {
  let sorted = start + 1;
  while (sorted < end && keys[order[sorted - 1]] <= keys[order[sorted]]) sorted++;
  if (sorted >= end) return;
  if (end - start >= MIN_RADIX_ROWS) order.set(radixSort(order.subarray(start, end), keys), start);
  else if (end - start > MAX_INSERTION_ROWS) order.subarray(start, end).sort((a, b) => keys[a] - keys[b]);
  else for (; sorted < end; sorted++) insert(order, start, sorted, keys);
}

/** Moves the row at `position` to its place among the sorted ones before it. */
function insert(order: Int32Array, start: number, position: number, keys: Float64Array): void {
  const row = order[position];
  for (; position > start && keys[order[position - 1]] > keys[row]; position--) order[position] = order[position - 1];
  order[position] = row;
}

function radixSort(rows: Int32Array, keys: Float64Array): Int32Array {
  const digits = orderedDigits(rows, keys);
  let [order, spare] = [indices(rows.length), new Int32Array(rows.length) as Int32Array];
  for (let place = 0; place < DIGITS; place++) {
    const starts = new Int32Array(DIGIT_VALUES + 1);
    for (let k = 0; k < rows.length; k++) starts[digits[k * DIGITS + place] + 1]++;
    if (starts.includes(rows.length)) continue;
    for (let digit = 1; digit < DIGIT_VALUES; digit++) starts[digit] += starts[digit - 1];
    for (let k = 0; k < rows.length; k++) spare[starts[digits[order[k] * DIGITS + place]]++] = order[k];
    [order, spare] = [spare, order];
  }
  for (let k = 0; k < rows.length; k++) order[k] = rows[order[k]];
  return order;
}

/** The bits of each key, least significant first, changed so that they order like unsigned integers. */
function orderedDigits(rows: Int32Array, keys: Float64Array): Uint16Array {
  const picked = new Float64Array(rows.length);
  // Adding 0 turns −0 into 0.
  for (let k = 0; k < rows.length; k++) picked[k] = keys[rows[k]] + 0;
  const words = new Int32Array(picked.buffer);
  for (let low = 0; low < words.length; low += 2) {
    const onesIfNegative = words[low + 1] >> 31;
    words[low] ^= onesIfNegative;
    words[low + 1] ^= onesIfNegative | (1 << 31);
  }
  return new Uint16Array(picked.buffer);
}
