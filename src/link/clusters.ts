// Groups the rows and records that compete, so that each group's matchings can be summed exactly.
import { indices, positionsWhere } from "../math/take.js";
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
  const count = graph.starts.length - 1;
  const groups = new Groups(count, limit);
  joinSmallBlocks(groups, borders, limit);
  const affinities = affinitiesOf(graph, weights);
  for (const [level, least] of AFFINITIES.entries()) {
    joinEdges(groups, graph, affinities, least, AFFINITIES[level - 1] ?? Infinity);
  }
  const roots = groups.roots();
  const ofRow = roots.subarray(0, count);
  return { ofRow, ofRecord: roots.subarray(count), contested: contestedRows(groups, ofRow) };
}

function joinSmallBlocks(groups: Groups, borders: Int32Array, limit: number): void {
  const count = borders[borders.length - 1];
  for (let block = 0; block + 1 < borders.length; block++) {
    const [start, end] = [borders[block], borders[block + 1]];
    if (end - start > limit) continue;
    for (let row = start; row < end; row++) {
      groups.join(start, row);
      groups.join(start, count + row);
    }
  }
}

function joinEdges(groups: Groups, { starts, records }: Graph, affinities: Float64Array, least: number, most: number) {
  const count = starts.length - 1;
  for (let row = 0; row < count; row++) {
    for (let edge = starts[row]; edge < starts[row + 1]; edge++) {
      if (affinities[edge] >= least && affinities[edge] < most) groups.join(row, count + records[edge]);
    }
  }
}

function contestedRows(groups: Groups, ofRow: Int32Array): number[][] {
  const contested = new Map<number, number[]>();
  for (const row of positionsWhere(ofRow.length, (row) => groups.isContested(ofRow[row]))) {
    if (!contested.get(ofRow[row])?.push(row)) contested.set(ofRow[row], [row]);
  }
  return [...contested.values()];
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

  roots(): Int32Array {
    const roots = new Int32Array(this.#parents.length);
    for (let node = 0; node < roots.length; node++) roots[node] = this.rootOf(node);
    return roots;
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
