// Factors columns among which are the indicators of a category with many levels, without multiplying those out.
import type { Weights } from "./tile.js";
import type { Triangle } from "./triangle.js";

/** Below this many levels, the dense kernels are as quick. */
const FEWEST_LEVELS = 48;

/** Neighbouring columns of 0 and 1, of which no row has two set. */
export interface Indicators {
  first: number;
  count: number;
  /** For each row, the one that is set, or `count` for none. */
  levels: Int32Array;
}

/** The longest such stretch, if it is long enough to be worth it. */
export function findIndicators(columns: readonly Float64Array[]): Indicators | undefined {
  let longest: Indicators | undefined;
  for (let first = 0; first + (longest?.count ?? FEWEST_LEVELS) <= columns.length; ) {
    const levels = new Int32Array(columns[0].length).fill(-1);
    let count = 0;
    while (first + count < columns.length && markLevel(columns[first + count], count, levels)) count++;
    if (count >= (longest?.count ?? FEWEST_LEVELS)) {
      longest = { first, count, levels: levels.map((level) => (level < 0 ? count : level)) };
    }
    first += Math.max(count, 1);
  }
  return longest;
}

/** False, with nothing marked, unless the column is one more indicator. */
function markLevel(values: Float64Array, level: number, levels: Int32Array): boolean {
  const rows: number[] = [];
  for (let row = 0; row < values.length; row++) {
    if (values[row] === 0) continue;
    if (values[row] !== 1 || levels[row] >= 0) return false;
    rows.push(row);
  }
  for (const row of rows) levels[row] = level;
  return true;
}

/**
 * The other columns are factored about their levels' means, by `factorDense`. The indicators' rows of R are Helmert
 * contrasts: with wₗ a level's weight and Sₗ that of it and all later ones, row l has √(wₗ Sₗ₊₁ / Sₗ) times the
 * difference between a column's mean in level l and its mean over the later levels.
 */
export function factorByLevels(
  columns: readonly Float64Array[],
  weights: Weights | undefined,
  { first, count, levels }: Indicators,
  factorDense: (columns: Float64Array[], weights?: Weights) => { rowCount: number; triangle: Triangle },
): { rowCount: number; origin: Float64Array; triangle: Triangle } {
  const sizes = new Float64Array(count + 1);
  for (let row = 0; row < levels.length; row++) sizes[levels[row]] += weights ? weights[row] : 1;
  const rest = Float64Array.from([...sizes, 0]);
  for (let level = count; level >= 0; level--) rest[level] += rest[level + 1];
  const scales = sizes.map((size, level) =>
    rest[level + 1] > 0 ? Math.sqrt((size * rest[level + 1]) / rest[level]) : 0,
  );
  const others = columns.toSpliced(first, count).map((values) => aboutLevels(values, weights, levels, sizes));
  const within = factorDense(
    others.map(({ residuals }) => residuals),
    weights,
  );

  const triangle: Triangle = [Float64Array.of(Math.sqrt(rest[0]))];
  for (let level = 0; level < count; level++) {
    const column = new Float64Array(level + 2);
    for (let above = 0; above < level && sizes[level] > 0; above++)
      column[above + 1] = (-scales[above] * sizes[level]) / rest[above + 1];
    column[level + 1] = scales[level];
    triangle.push(column);
  }
  const centres = others.map(({ means, base }, k) => {
    const column = new Float64Array(count + k + 2);
    let later = sizes[count] * means[count];
    for (let level = count - 1; level >= 0; level--) {
      column[level + 1] = scales[level] && scales[level] * (means[level] - later / rest[level + 1]);
      later += sizes[level] * means[level];
    }
    column.set(within.triangle[k + 1].subarray(1), count + 1);
    triangle.push(column);
    return base + (later / rest[0] || 0);
  });
  for (let k = 0; k < first; k++) moveForward(triangle, count + k + 1, k + 1);
  const shares = Array.from(sizes.subarray(0, count), (size) => size / rest[0] || 0);
  return { rowCount: within.rowCount, origin: Float64Array.from(centres.toSpliced(first, 0, ...shares)), triangle };
}

/** Each level's mean, measured from a `base` among the values so that a large offset costs no digits. */
function aboutLevels(values: Float64Array, weights: Weights | undefined, levels: Int32Array, sizes: Float64Array) {
  const base = values[weights ? weights.findIndex((weight: number) => weight > 0) : 0] ?? 0;
  const means = new Float64Array(sizes.length);
  for (let row = 0; row < values.length; row++) {
    const weight = weights ? weights[row] : 1;
    if (weight > 0) means[levels[row]] += (weight * (values[row] - base)) / sizes[levels[row]];
  }
  return { base, means, residuals: values.map((value, row) => value - base - means[levels[row]]) };
}

/** In place: puts column `from` at `to`, and restores the triangle with Givens rotations from the bottom up. */
function moveForward(triangle: Triangle, from: number, to: number): void {
  const [moved] = triangle.splice(from, 1);
  const [cosines, sines] = [new Float64Array(from + 1), new Float64Array(from + 1)];
  for (let row = from; row > to; row--) {
    const length = Math.hypot(moved[row - 1], moved[row]);
    [cosines[row], sines[row]] = length > 0 ? [moved[row - 1] / length, moved[row] / length] : [1, 0];
    moved[row - 1] = length;
  }
  triangle.splice(to, 0, moved.slice(0, to + 1));
  for (let j = to + 1; j < triangle.length; j++) {
    const column = new Float64Array(j + 1);
    column.set(triangle[j]);
    for (let row = Math.min(j, from); row > to; row--) {
      const upper = column[row - 1];
      column[row - 1] = cosines[row] * upper + sines[row] * column[row];
      column[row] = cosines[row] * column[row] - sines[row] * upper;
    }
    triangle[j] = column;
  }
}
