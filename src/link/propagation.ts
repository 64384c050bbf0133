// Belief propagation over the graph of possible links.
import type { Graph } from "./graph.js";
import type { Weights } from "./weights.js";

/** The probability of each edge, and that each row uses none. */
export interface Marginals {
  edges: Float64Array;
  unmatched: Float64Array;
}

/**
 * Belief propagation for a bipartite matching. Along an edge of weight w, with sums over the node's other edges:
 *
 *     the record offers    w / (unclaimed + Σ bids)
 *     the row bids         w / (unmatched + Σ offers)
 *
 * Each sum is kept as its largest term and the rest, since one term may be 10²⁰ times the others.
 */
export class Propagation {
  readonly bids: Float64Array;
  readonly offers: Float64Array;
  readonly #graph: Graph;
  #topBids: Float64Array;
  #otherBids: Float64Array;

  constructor(graph: Graph, { unclaimedRecords }: Weights) {
    this.#graph = graph;
    this.bids = new Float64Array(graph.records.length);
    this.offers = new Float64Array(graph.records.length);
    this.#topBids = new Float64Array(unclaimedRecords.length);
    // Before any bid is heard, each record is taken to meet the average demand.
    this.#otherBids = unclaimedRecords.map((unclaimed) => 1 - unclaimed);
  }

  sweep({ edges, unmatchedRows, unclaimedRecords }: Weights): void {
    const { starts, records } = this.#graph;
    const { bids, offers } = this;
    const [oldTop, oldOthers] = [this.#topBids, this.#otherBids];
    const top = new Float64Array(oldTop.length);
    const others = new Float64Array(oldTop.length);
    for (let row = 0; row < top.length; row++) {
      const end = starts[row + 1];
      let topOffer = 0;
      let otherOffers = 0;
      for (let edge = starts[row]; edge < end; edge++) {
        const record = records[edge];
        const offer = edges[edge] / (unclaimedRecords[record] + without(bids[edge], oldTop[record], oldOthers[record]));
        offers[edge] = offer;
        if (offer > topOffer) {
          otherOffers += topOffer;
          topOffer = offer;
        } else otherOffers += offer;
      }
      for (let edge = starts[row]; edge < end; edge++) {
        const record = records[edge];
        const bid = edges[edge] / (unmatchedRows[row] + without(offers[edge], topOffer, otherOffers));
        bids[edge] = bid;
        if (bid > top[record]) {
          others[record] += top[record];
          top[record] = bid;
        } else others[record] += bid;
      }
    }
    this.#topBids = top;
    this.#otherBids = others;
  }

  marginals({ unmatchedRows }: Weights): Marginals {
    const { starts } = this.#graph;
    const edges = this.offers.slice();
    const unmatched = unmatchedRows.slice();
    for (let row = 0; row < unmatched.length; row++) {
      let total = unmatched[row];
      for (let edge = starts[row]; edge < starts[row + 1]; edge++) total += edges[edge];
      for (let edge = starts[row]; edge < starts[row + 1]; edge++) edges[edge] /= total;
      unmatched[row] /= total;
    }
    return { edges, unmatched };
  }
}

function without(term: number, largest: number, rest: number): number {
  return term === largest ? rest : largest + (rest - term);
}
