import { indices, take, takeIndices } from "./take.js";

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

/** Each loop has a function of its own, which V8 then compiles once and not once for every loop. */
function radixSort(rows: Int32Array, keys: Float64Array): Int32Array {
  const digits = toOrderedDigits(take(keys, rows));
  let order = indices(rows.length);
  for (let place = 0; place < DIGITS; place++) {
    const counts = countDigits(digits, place);
    if (!counts.includes(rows.length)) order = distribute(order, digits, place, toStarts(counts));
  }
  return takeIndices(rows, order);
}

/** In place: the bits of each key, least significant first, changed so that they order like unsigned integers. */
function toOrderedDigits(keys: Float64Array): Uint16Array {
  const [words, digits] = [new Int32Array(keys.buffer), new Uint16Array(keys.buffer)];
  for (let k = 0; k < keys.length; k++) {
    // Adding 0 turns −0 into 0.
    keys[k] += 0;
    const onesIfNegative = words[2 * k + 1] >> 31;
    words[2 * k] ^= onesIfNegative;
    words[2 * k + 1] ^= onesIfNegative | (1 << 31);
  }
  return digits;
}

function countDigits(digits: Uint16Array, place: number): Int32Array {
  const counts = new Int32Array(DIGIT_VALUES);
  for (let at = place; at < digits.length; at += DIGITS) counts[digits[at]]++;
  return counts;
}

/** In place. */
function toStarts(counts: Int32Array): Int32Array {
  for (let digit = 0, total = 0; digit < counts.length; digit++) {
    total += counts[digit];
    counts[digit] = total - counts[digit];
  }
  return counts;
}

function distribute(order: Int32Array, digits: Uint16Array, place: number, starts: Int32Array): Int32Array {
  const sorted = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) sorted[starts[digits[order[k] * DIGITS + place]]++] = order[k];
  return sorted;
}
