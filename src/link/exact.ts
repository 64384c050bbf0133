// Exact sums over the matchings within each cluster.
import type { Clusters } from "./clusters.js";
import type { Graph } from "./graph.js";
import type { Marginals, Propagation } from "./propagation.js";
import type { Weights } from "./weights.js";

/**
 * Belief propagation hears its own echo around a short loop, and calls a 60:40 choice between two records certain.
 * So each cluster's matchings are summed exactly, and messages stand only for the edges that leave it.
 */
export function exactWithinClusters(
  graph: Graph,
  weights: Weights,
  propagation: Propagation,
  clusters: Clusters,
  limit: number,
): Marginals {
  const { starts, records } = graph;
  const { ofRow, ofRecord } = clusters;
  const marginals = propagation.marginals(weights);
  const { rowsOutside, recordsOutside } = outsideWeights(graph, weights, propagation, clusters);
  const matchings = new Matchings(limit);
  const { cells, width } = matchings;
  const columns = new Int8Array(ofRecord.length).fill(-1);

  for (const rows of clusters.contested) {
    const cluster = ofRow[rows[0]];
    let columnCount = 0;
    cells.fill(0);
    for (let k = 0; k < rows.length; k++) {
      let total = rowsOutside[rows[k]];
      cells[k * width + limit] = total;
      for (let edge = starts[rows[k]]; edge < starts[rows[k] + 1]; edge++) {
        const record = records[edge];
        if (ofRecord[record] !== cluster) continue;
        if (columns[record] < 0) columns[record] = columnCount++;
        cells[k * width + columns[record]] = weights.edges[edge] / recordsOutside[record];
        total += cells[k * width + columns[record]];
      }
      for (let cell = k * width; cell < (k + 1) * width; cell++) cells[cell] /= total;
    }
    if (!matchings.solve(rows.length, columnCount)) continue;
    for (let k = 0; k < rows.length; k++) {
      const perOutsideWeight = cells[k * width + limit] / rowsOutside[rows[k]];
      marginals.unmatched[rows[k]] = perOutsideWeight * weights.unmatchedRows[rows[k]];
      for (let edge = starts[rows[k]]; edge < starts[rows[k] + 1]; edge++) {
        const isInside = ofRecord[records[edge]] === cluster;
        marginals.edges[edge] = isInside
          ? cells[k * width + columns[records[edge]]]
          : perOutsideWeight * propagation.offers[edge];
      }
    }
  }
  return marginals;
}

/** For each row and record, the weight of its finding no partner inside its own cluster. */
function outsideWeights({ starts, records }: Graph, weights: Weights, messages: Propagation, clusters: Clusters) {
  const rowsOutside = weights.unmatchedRows.slice();
  const recordsOutside = weights.unclaimedRecords.slice();
  for (let row = 0; row < rowsOutside.length; row++) {
    for (let edge = starts[row]; edge < starts[row + 1]; edge++) {
      if (clusters.ofRecord[records[edge]] === clusters.ofRow[row]) continue;
      rowsOutside[row] += messages.offers[edge];
      recordsOutside[records[edge]] += messages.bids[edge];
    }
  }
  return { rowsOutside, recordsOutside };
}

/**
 * Exact sums over all the matchings of a few rows and records, by dynamic programming over the sets of taken records.
 * Cell `row * width + record` holds an edge's weight, and the last cell of each row the weight of taking no record.
 */
export class Matchings {
  readonly cells: Float64Array;
  readonly width: number;
  /** Entry `row * sets + taken`: the weight of all ways to match this row and the later ones, given what is taken. */
  readonly #completions: Float64Array;
  /** By `taken`: the weight of all ways for the earlier rows to take exactly that. */
  readonly #beginnings: Float64Array;
  readonly #shares: Float64Array;

  constructor(limit: number) {
    this.width = limit + 1;
    this.cells = new Float64Array(limit * this.width);
    this.#completions = new Float64Array(this.width << limit);
    this.#beginnings = new Float64Array(1 << limit);
    this.#shares = new Float64Array(this.width);
  }

  /** Turns the cells' weights into probabilities. Returns false where the weights are too extreme to sum. */
  solve(rows: number, records: number): boolean {
    const { cells, width } = this;
    const completions = this.#completions;
    const beginnings = this.#beginnings;
    const shares = this.#shares;
    const sets = 1 << records;
    const total = this.#complete(rows, sets);
    if (!(total > 1e-280 && total < Infinity)) return false;
    beginnings.fill(0, 0, sets)[0] = 1;
    for (let row = 0; row < rows; row++) {
      const later = (row + 1) * sets;
      const none = cells[row * width + width - 1];
      shares.fill(0);
      // Downwards, so that a set is read before the smaller ones add to it.
      for (let taken = sets - 1; taken >= 0; taken--) {
        const before = beginnings[taken];
        if (before === 0) continue;
        beginnings[taken] = before * none;
        shares[width - 1] += before * none * completions[later + taken];
        for (let free = ~taken & (sets - 1); free !== 0; free &= free - 1) {
          const bit = free & -free;
          const record = 31 - Math.clz32(bit);
          const weight = before * cells[row * width + record];
          beginnings[taken | bit] += weight;
          shares[record] += weight * completions[later + (taken | bit)];
        }
      }
      for (let cell = 0; cell < width; cell++) cells[row * width + cell] = shares[cell] / total;
    }
    return true;
  }

  #complete(rows: number, sets: number): number {
    const { cells, width } = this;
    const completions = this.#completions.fill(1, rows * sets, (rows + 1) * sets);
    for (let row = rows - 1; row >= 0; row--) {
      const later = (row + 1) * sets;
      for (let taken = 0; taken < sets; taken++) {
        let total = cells[row * width + width - 1] * completions[later + taken];
        for (let free = ~taken & (sets - 1); free !== 0; free &= free - 1) {
          const bit = free & -free;
          total += cells[row * width + 31 - Math.clz32(bit)] * completions[later + (taken | bit)];
        }
        completions[row * sets + taken] = total;
      }
    }
    return completions[0];
  }
}
