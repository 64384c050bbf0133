// Sums of skewed Student-t densities, evaluated tile by tile in the kernels.
import type { Columns } from "../../math/columns.js";
import { BYTES, claimMemory, heightOf, kernels, STRIDE, TILE_ROWS } from "../../math/kernels.js";
import type { Skew } from "./skew.js";
import { logPeak, type Student } from "./student.js";

/** One term of a density: a skewed Student-t, times its share. */
export interface Component extends Student {
  share: number;
  centre: Float64Array;
  skew: Skew;
}

/** log Σ over the components, at each point. */
export function logDensities(components: readonly Component[], points: Columns): Float64Array {
  const layout = layOut(components, points.length);
  return evaluate(layout, points, [layout.total])[0];
}

/** For each component, its share of the density at each point. */
export function membershipsOf(components: readonly Component[], points: Columns): Float64Array[] {
  if (components.length === 1) return [new Float64Array(points[0].length).fill(1)];
  const layout = layOut(components, points.length);
  return evaluate(layout, points, layout.terms);
}

/** Of each point less its own origin, if it has one. */
export function logDensitiesAndDistances(component: Component, points: Columns, origins?: Columns) {
  const layout = layOut([component], points.length);
  const [logDensities, distances] = evaluate(layout, points, [layout.total, layout.work], origins);
  return { logDensities, distances };
}

/** Where things lie in the kernels' memory, after the columns of the points. */
interface Layout {
  memory: Float64Array;
  /** Its first column ends up with the distances from a lone component. */
  work: number;
  /** A column and a shape for each component. */
  terms: number[];
  shapes: number[];
  total: number;
}

function layOut(components: readonly Component[], width: number): Layout {
  const terms = components.map((_, c) => (2 * width + 1 + c) * STRIDE);
  const afterTerms = terms[0] + terms.length * STRIDE;
  const numbers = components.flatMap(shapeOf);
  const memory = claimMemory(afterTerms + STRIDE + numbers.length);
  memory.set(numbers, afterTerms + STRIDE);
  const shapes = components.map((_, c) => afterTerms + STRIDE + (c * numbers.length) / components.length);
  return { memory, work: width * STRIDE, terms, shapes, total: terms.length === 1 ? terms[0] : afterTerms };
}

/** Returns the `wanted` columns of the layout, for all points. */
function evaluate(layout: Layout, points: Columns, wanted: number[], origins?: Columns): Float64Array[] {
  const rowCount = points[0].length;
  const results = wanted.map(() => new Float64Array(rowCount));
  for (let start = 0; start < rowCount; start += TILE_ROWS) {
    const count = Math.min(TILE_ROWS, rowCount - start);
    loadTile(layout, points, origins, start, count);
    evaluateTile(layout, points.length, heightOf(count));
    for (let k = 0; k < wanted.length; k++) results[k].set(layout.memory.subarray(wanted[k], wanted[k] + count), start);
  }
  return results;
}

function loadTile(
  { memory, work }: Layout,
  points: Columns,
  origins: Columns | undefined,
  start: number,
  count: number,
) {
  for (let k = 0; k < points.length; k++) {
    memory.set(points[k].subarray(start, start + count), k * STRIDE);
    if (!origins) continue;
    memory.set(origins[k].subarray(start, start + count), work);
    kernels.addMultiple(k * STRIDE * BYTES, work * BYTES, heightOf(count), -1);
  }
}

function evaluateTile({ work, terms, shapes, total }: Layout, width: number, height: number): void {
  for (let c = 0; c < terms.length; c++) {
    kernels.logStudent(0, width, height, shapes[c] * BYTES, work * BYTES, terms[c] * BYTES);
  }
  if (terms.length > 1) kernels.toShares(terms[0] * BYTES, terms.length, height, work * BYTES, total * BYTES);
}

/** As kernels/density.ts reads it. */
function shapeOf(component: Component): number[] {
  const { share, degrees, separateTails, root, centre, skew } = component;
  const axes = root.flatMap((column, k) => [centre[k], skew.modes[k], skew.leans[k], ...column]);
  return [Math.log(share) + logPeak(component), degrees, separateTails ? 1 : 0, ...axes];
}
