// A first-order correction for swaps with rivals outside a cluster.
import type { Clusters } from "./clusters.js";
import type { Graph } from "./graph.js";
import type { Marginals } from "./propagation.js";
import type { Weights } from "./weights.js";

/**
 * In place. A row may have more rivals than its cluster holds, and belief propagation gives a swap with any of them
 * no probability at all. Two rows on their likeliest records swap with odds w(i,b) w(k,a) / w(i,a) w(k,b), so each
 * edge that leaves a cluster is raised to what those odds imply, at the cost of the row's likeliest edge.
 */
export function allowForSwaps(graph: Graph, weights: Weights, clusters: Clusters, { edges }: Marginals): void {
  const { starts, records } = graph;
  const { likeliest, shares, owners } = likeliestEdges(graph, edges);
  const odds = new Float64Array(edges.length);
  for (let row = 0; row < likeliest.length; row++) {
    const best = likeliest[row];
    if (best < 0) continue;
    let total = 1;
    for (let edge = starts[row]; edge < starts[row + 1]; edge++) {
      const rival = owners[records[edge]];
      if (rival < 0 || rival === row || clusters.ofRecord[records[edge]] === clusters.ofRow[row]) continue;
      let back = starts[rival];
      while (back < starts[rival + 1] && records[back] !== records[best]) back++;
      if (back === starts[rival + 1]) continue;
      const swapOdds =
        (weights.edges[edge] / weights.edges[best]) * (weights.edges[back] / weights.edges[likeliest[rival]]);
      odds[edge] = shares[rival] * Math.min(swapOdds, 1);
      total += odds[edge];
    }
    for (let edge = starts[row]; edge < starts[row + 1]; edge++) {
      const shortfall = (shares[row] * odds[edge]) / total - edges[edge];
      if (!(shortfall > 0)) continue;
      edges[edge] += shortfall;
      edges[best] -= shortfall;
    }
  }
}

/** Each row's edge that is likelier than not, or -1; its probability; and each record's row by such an edge. */
function likeliestEdges({ starts, records }: Graph, probabilities: Float64Array) {
  const likeliest = new Int32Array(starts.length - 1).fill(-1);
  const owners = likeliest.slice();
  const shares = new Float64Array(likeliest.length);
  for (let row = 0; row < likeliest.length; row++) {
    for (let edge = starts[row]; edge < starts[row + 1]; edge++) {
      if (probabilities[edge] <= 0.5) continue;
      likeliest[row] = edge;
      shares[row] = probabilities[edge];
      owners[records[edge]] = row;
    }
  }
  return { likeliest, shares, owners };
}
