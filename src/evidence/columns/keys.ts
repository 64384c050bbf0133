// A key is a 32-bit hash that stands for a value, the same in every column, format and run. Saved models hold keys,
// so these functions may never change.

/** The key of a missing value. */
export const NO_KEY = 0;

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

/** One key for two, in this order. Never `NO_KEY`. */
export function joinKeys(first: number, second: number): number {
  let mixed = Math.imul(first ^ (first >>> 15), 0x85ebca6b) + second;
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16) || 1;
}

export function keyOfNumber(value: number): number {
  if (Number.isNaN(value)) return NO_KEY;
  // Adding 0 turns −0 into 0.
  double[0] = value + 0;
  return joinKeys(words[1] ^ 0x5bd1e995, words[0]);
}

/** Case does not count, and a number spelt as text has the number's key. */
export function keyOfText(text: string): number {
  if (text === "") return NO_KEY;
  if (text.length <= 15 && text.charCodeAt(0) <= 57 && /^-?\d+(\.\d+)?$/.test(text)) return keyOfNumber(Number(text));
  return exactKeyOfText(text.toLowerCase());
}

/** FNV-1a. */
export function exactKeyOfText(text: string): number {
  let state = 0x811c9dc5;
  for (let k = 0; k < text.length; k++) state = Math.imul(state ^ text.charCodeAt(k), 0x01000193);
  return state || 1;
}
