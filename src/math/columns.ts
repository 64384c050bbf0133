import type { Triangle } from "./triangle.js";

/** Points in a few dimensions, one array per dimension. */
export type Columns = readonly Float64Array[];

export function sum(values: Float64Array): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function sliceColumns(columns: Columns, start: number, end: number): Float64Array[] {
  return columns.map((values) => values.subarray(start, end));
}

/** At most `limit` evenly spread positions below `count`. */
export function spreadPositions(count: number, limit: number): Int32Array {
  const positions = new Int32Array(Math.min(count, limit));
  for (let k = 0; k < positions.length; k++) positions[k] = (k * count) / positions.length;
  return positions;
}

/** a − factor · b, written to `difference`, which may be `a` itself. */
export function subtract(
  a: Float64Array,
  b: Float64Array,
  factor = 1,
  difference: Float64Array = new Float64Array(a.length),
): Float64Array {
  for (let i = 0; i < a.length; i++) difference[i] = a[i] - factor * b[i];
  return difference;
}

export function add(a: Float64Array, b: Float64Array): Float64Array {
  return subtract(a, b, -1);
}

export function multiply(a: Float64Array, b: Float64Array): Float64Array {
  const product = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) product[i] = a[i] * b[i];
  return product;
}

export function divide(a: Float64Array, b: Float64Array): Float64Array {
  const quotient = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) quotient[i] = a[i] / b[i];
  return quotient;
}

export function squareRootsOf(values: Float64Array): Float64Array {
  const roots = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) roots[i] = Math.sqrt(values[i]);
  return roots;
}

/** In place. */
export function addTo(values: Float64Array, term: number): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] += term;
  return values;
}

export function residualsOf(observed: Columns, fitted: Columns): Float64Array[] {
  return observed.map((values, k) => subtract(values, fitted[k]));
}

export function aboutCentre(points: Columns, centre: ArrayLike<number>): Float64Array[] {
  return points.map((values, k) => {
    const centred = new Float64Array(values.length);
    for (let i = 0; i < values.length; i++) centred[i] = values[i] - centre[k];
    return centred;
  });
}

/** The upper half of Σ wᵢ pᵢ pᵢᵀ / divisor. */
export function scatterOf(points: Columns, weights: Float64Array, divisor: number): Triangle {
  return points.map((a, k) =>
    Float64Array.from(points.slice(0, k + 1), (b) => {
      let total = 0;
      for (let i = 0; i < a.length; i++) total += weights[i] * a[i] * b[i];
      return total / divisor;
    }),
  );
}
