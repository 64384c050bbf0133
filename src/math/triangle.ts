/**
 * An upper triangular matrix by column: column j has j + 1 entries.
 * A 0 on the diagonal marks a column that is left out, and the solvers give it a coefficient of 0.
 */
export type Triangle = Float64Array[];

/** Over the first `count` entries. */
export function dot(a: Float64Array, b: Float64Array, count = a.length): number {
  // Two sums, so that an addition need not wait for the one before.
  let even = 0;
  let odd = 0;
  let k = 0;
  for (; k + 1 < count; k += 2) {
    even += a[k] * b[k];
    odd += a[k + 1] * b[k + 1];
  }
  return k < count ? even + odd + a[k] * b[k] : even + odd;
}

export function squaredDistance(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += (a[k] - b[k]) ** 2;
  return sum;
}

/** Solves Rᵀx = b, with as many leading columns of R as b has entries. */
export function solveTransposed(triangle: Triangle, b: Float64Array): Float64Array {
  const x = new Float64Array(b.length);
  for (let j = 0; j < b.length; j++) {
    const column = triangle[j];
    if (column[j] !== 0) x[j] = (b[j] - dot(column, x, j)) / column[j];
  }
  return x;
}

/** Solves Rx = b, with as many leading columns of R as b has entries. */
export function solve(triangle: Triangle, b: Float64Array): Float64Array {
  const x = b.slice();
  for (let j = b.length - 1; j >= 0; j--) {
    const column = triangle[j];
    const value = column[j] === 0 ? 0 : x[j] / column[j];
    x[j] = value;
    if (value !== 0) for (let k = 0; k < j; k++) x[k] -= value * column[k];
  }
  return x;
}

/** In place: leaves a column out, and folds its row into the rows below with Givens rotations. */
export function dropColumn(triangle: Triangle, dropped: number): void {
  triangle[dropped].fill(0);
  const cosines = new Float64Array(triangle.length);
  const sines = new Float64Array(triangle.length);
  const rotated: number[] = [];
  for (let j = dropped + 1; j < triangle.length; j++) {
    const column = triangle[j];
    let loose = column[dropped];
    column[dropped] = 0;
    for (const k of rotated) {
      const entry = column[k];
      column[k] = cosines[k] * entry + sines[k] * loose;
      loose = cosines[k] * loose - sines[k] * entry;
    }
    if (loose === 0) continue;
    const length = Math.hypot(column[j], loose);
    cosines[j] = column[j] / length;
    sines[j] = loose / length;
    column[j] = length;
    rotated.push(j);
  }
}
