import { indices } from "../linalg/take.js";
import type { Graph } from "./graph.js";
import type { Weights } from "./weights.js";

/** Small groups of rows and records that compete with each other. */
export interface Clusters {
  ofRow: Int32Array;
  ofRecord: Int32Array;
  /** The rows of each cluster that has several rows and several records, and so may hold a loop. */
  contested: number[][];
}

const BALANCING_ROUNDS = 6;
/** Edges are joined in this order of strength, which saves a sort. */
const AFFINITIES = [0.3, 0.1, 0.03, 0.01, 0.002];

/** No cluster gets more than `limit` rows or records. A block within that limit is one cluster. */
export function findClusters(graph: Graph, weights: Weights, borders: Int32Array, limit: number): Clusters {
  const { starts, records } = graph;
  const count = starts.length - 1;
  const groups = new Groups(count, limit);
  for (let block = 0; block + 1 < borders.length; block++) {
    const [start, end] = [borders[block], borders[block + 1]];
    if (end - start > limit) continue;
    for (let row = start; row < end; row++) {
      groups.join(start, row);
      groups.join(start, count + row);
    }
  }
  const affinities = affinitiesOf(graph, weights);
  for (const [level, least] of AFFINITIES.entries()) {
    const most = AFFINITIES[level - 1] ?? Infinity;
    for (let row = 0; row < count; row++) {
      for (let edge = starts[row]; edge < starts[row + 1]; edge++) {
        if (affinities[edge] >= least && affinities[edge] < most) groups.join(row, count + records[edge]);
      }
    }
  }
  const roots = new Int32Array(2 * count).map((_, node) => groups.rootOf(node));
  const contested = new Map<number, number[]>();
  for (let row = 0; row < count; row++) {
    if (!groups.isContested(roots[row])) continue;
    const rows = contested.get(roots[row]) ?? [];
    if (rows.push(row) === 1) contested.set(roots[row], rows);
  }
  return { ofRow: roots.subarray(0, count), ofRecord: roots.subarray(count), contested: [...contested.values()] };
}

/** Sinkhorn's balancing. Unlike belief propagation it never makes a close call look settled. */
function affinitiesOf({ starts, records }: Graph, { edges, unmatchedRows, unclaimedRecords }: Weights): Float64Array {
  const affinities = new Float64Array(edges.length);
  let demands: Float64Array = new Float64Array(unmatchedRows.length).fill(1);
  for (let round = 0; round < BALANCING_ROUNDS; round++) {
    const nextDemands = unclaimedRecords.slice();
    for (let row = 0; row < unmatchedRows.length; row++) {
      let total = unmatchedRows[row];
      for (let edge = starts[row]; edge < starts[row + 1]; edge++) {
        affinities[edge] = edges[edge] / demands[records[edge]];
        total += affinities[edge];
      }
      for (let edge = starts[row]; edge < starts[row + 1]; edge++) {
        affinities[edge] /= total;
        nextDemands[records[edge]] += edges[edge] / total;
      }
    }
    demands = nextDemands;
  }
  return affinities;
}

/** Union-find over the rows and then the records, which refuses a union that would pass the limit. */
class Groups {
  readonly #parents: Int32Array;
  readonly #rows: Uint8Array;
  readonly #records: Uint8Array;
  readonly #limit: number;

  constructor(count: number, limit: number) {
    this.#parents = indices(2 * count);
    this.#rows = new Uint8Array(2 * count).fill(1, 0, count);
    this.#records = new Uint8Array(2 * count).fill(1, count);
    this.#limit = limit;
  }

  rootOf(node: number): number {
    while (this.#parents[node] !== node) node = this.#parents[node];
    return node;
  }

  join(first: number, second: number): void {
    const a = this.rootOf(first);
    const b = this.rootOf(second);
    if (a === b || Math.max(this.#rows[a] + this.#rows[b], this.#records[a] + this.#records[b]) > this.#limit) return;
    this.#parents[b] = a;
    this.#rows[a] += this.#rows[b];
    this.#records[a] += this.#records[b];
  }

  isContested(root: number): boolean {
    return this.#rows[root] > 1 && this.#records[root] > 1;
  }
}
