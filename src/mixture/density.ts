import { BYTES, claimMemory, heightOf, kernels, STRIDE, TILE_ROWS } from "../linalg/kernels.js";
import type { Columns } from "./columns.js";
import type { Skew } from "./noise/skew.js";
import { logPeak, type Student } from "./student.js";

/** One term of a density: a skewed Student-t, times its share. */
export interface Component extends Student {
  share: number;
  centre: Float64Array;
  skew: Skew;
}

/** log Σ over the components, at each point. */
export function logDensities(components: readonly Component[], points: Columns): Float64Array {
  return evaluate(components, points, ({ total }) => [total])[0];
}

/** For each component, its share of the density at each point. */
export function membershipsOf(components: readonly Component[], points: Columns): Float64Array[] {
  if (components.length === 1) return [new Float64Array(points[0].length).fill(1)];
  return evaluate(components, points, ({ terms }) => terms);
}

/** Of each point less its own origin, if it has one. */
export function logDensitiesAndDistances(component: Component, points: Columns, origins?: Columns) {
  const [logDensities, distances] = evaluate([component], points, (at) => [at.total, at.distances], origins);
  return { logDensities, distances };
}

/** Where the columns of results lie in the kernels' memory. */
interface Results {
  terms: number[];
  total: number;
  distances: number;
}

function evaluate(
  components: readonly Component[],
  points: Columns,
  pick: (results: Results) => number[],
  origins?: Columns,
) {
  const width = points.length;
  const work = width * STRIDE;
  const terms = components.map((_, c) => work + (width + 1 + c) * STRIDE);
  const afterTerms = terms[0] + terms.length * STRIDE;
  const total = terms.length === 1 ? terms[0] : afterTerms;
  const shapes = components.map(shapeOf);
  const shapeAt = (c: number) => afterTerms + STRIDE + c * shapes[0].length;
  const memory = claimMemory(shapeAt(shapes.length));
  for (const [c, shape] of shapes.entries()) memory.set(shape, shapeAt(c));

  const picked = pick({ terms, total, distances: work });
  const results = picked.map(() => new Float64Array(points[0].length));
  for (let start = 0; start < points[0].length; start += TILE_ROWS) {
    const count = Math.min(TILE_ROWS, points[0].length - start);
    const height = heightOf(count);
    for (let k = 0; k < width; k++) {
      memory.set(points[k].subarray(start, start + count), k * STRIDE);
      if (!origins) continue;
      memory.set(origins[k].subarray(start, start + count), work);
      kernels.addMultiple(k * STRIDE * BYTES, work * BYTES, height, -1);
    }
    for (let c = 0; c < terms.length; c++) {
      kernels.logStudent(0, width, height, shapeAt(c) * BYTES, work * BYTES, terms[c] * BYTES);
    }
    if (terms.length > 1) kernels.toShares(terms[0] * BYTES, terms.length, height, work * BYTES, total * BYTES);
    for (let k = 0; k < picked.length; k++) results[k].set(memory.subarray(picked[k], picked[k] + count), start);
  }
  return results;
}

/** As kernels/density.ts reads it. */
function shapeOf(component: Component): number[] {
  const { share, degrees, separateTails, root, centre, skew } = component;
  const axes = root.flatMap((column, k) => [centre[k], skew.modes[k], skew.leans[k], ...column]);
  return [Math.log(share) + logPeak(component), degrees, separateTails ? 1 : 0, ...axes];
}
