/** Whole numbers as 64-bit integers, without a BigInt for each. */
export function toInt64(values: ArrayLike<number>, target: BigInt64Array = new BigInt64Array(values.length)) {
  const words = new Int32Array(target.buffer, target.byteOffset, 2 * values.length);
  for (let row = 0; row < values.length; row++) {
    words[2 * row] = values[row];
    words[2 * row + 1] = Math.floor(values[row] / 2 ** 32);
  }
  return target;
}
