import { KdTree } from "../math/kd-tree.js";
import { ALTERNATIVES } from "../method/findings.js";
import type { Suspects } from "./suspects.js";
import { Tail } from "./tail.js";

/** The records that each row might own. Row i has edges `starts[i]` to `starts[i + 1] - 1`, the first to record i. */
export interface Graph {
  starts: Int32Array;
  records: Int32Array;
}

export interface Proposals extends Graph {
  /** For each edge, L = p(y | x) / f(y), times its row's `scale`. */
  ratios: Float64Array;
  /** 1, or less where a row's ratios would overflow. */
  scales: Float64Array;
  /** For each row, the probability that its own record, if another row holds it, is not among its edges. */
  missed: Float64Array;
  /** For each row, `ALTERNATIVES` near records or -1, edges or not. They fill the review sheet. */
  nearby: Int32Array;
}

/** Each row is offered its nearest records: as many as the budget allows, within these bounds. */
const EDGE_BUDGET = 2 ** 19;
const NEIGHBOURS = { least: 4, most: 16 };
/** In many dimensions a tree prunes little, and only a limit on the leaves keeps the search from being quadratic. */
const LEAF_BUDGET = 2 ** 22;
const FEWEST_LEAVES = 24;
/** Where less than this share of the noise reaches, a record gets an edge only from a row that has no nearer one. */
const NEGLIGIBLE_TAIL = 1e-9;
const LARGEST_LOG_RATIO = 60;

export function propose(suspects: Suspects): Proposals {
  const { borders, hiddenShare } = suspects;
  const { noise, expected, held, spreads } = suspects.pairing;
  const count = spreads.length;
  const neighbours = Math.max(NEIGHBOURS.least, Math.min(NEIGHBOURS.most, Math.floor(EDGE_BUDGET / count)));
  const leaves = Math.max(FEWEST_LEAVES, LEAF_BUDGET / count);
  const tail = new Tail(noise.degrees, held.length);
  // The tree knows no skew, so every direction is taken to be as wide as the widest.
  const widest = (1 + Math.max(...noise.skew.leans.map(Math.abs))) ** 2;
  const radius = widest * tail.distanceLeaving(NEGLIGIBLE_TAIL);
  const tree = new KdTree(held, neighbours);

  const starts = new Int32Array(count + 1);
  const records = new Int32Array(count * (neighbours + 1));
  const missed = new Float64Array(count);
  const nearby = new Int32Array(count * ALTERNATIVES).fill(-1);
  let edge = 0;
  for (let block = 0; block + 1 < borders.length; block++) {
    const [start, end] = [borders[block], borders[block + 1]];
    tree.build(start, end);
    for (let row = start; row < end; row++) {
      const reach = tree.search(expected, row, start, end, radius * spreads[row], leaves);
      missed[row] = hiddenShare + (1 - hiddenShare) * tail.shareBeyond(reach / spreads[row] / widest);
      records[edge++] = row;
      const shown = Math.min(tree.found, ALTERNATIVES);
      for (let k = 0; k < shown; k++) nearby[row * ALTERNATIVES + k] = tree.nearest[k];
      const listed = tree.countWithin(radius * spreads[row]) || shown;
      for (let k = 0; k < listed; k++) {
        if (tree.nearest[k] !== row) records[edge++] = tree.nearest[k];
      }
      starts[row + 1] = edge;
    }
  }
  const graph = { starts, records: records.subarray(0, edge) };
  return { ...graph, ...ratiosOf(graph, suspects, radius), missed, nearby };
}

function ratiosOf(
  { starts, records }: Graph,
  suspects: Suspects,
  radius: number,
): Pick<Proposals, "ratios" | "scales"> {
  const { pairing, logChances, logRepeats, logOwnRatios } = suspects;
  const ratios = new Float64Array(records.length);
  const scales = new Float64Array(logChances.length);
  for (let row = 0; row < scales.length; row++) {
    ratios[starts[row]] = logOwnRatios[row];
    let excess = Math.max(logOwnRatios[row] - LARGEST_LOG_RATIO, 0);
    for (let edge = starts[row] + 1; edge < starts[row + 1]; edge++) {
      // f is smooth, but prices and counts repeat. A value that one row in ten holds can give no L above 10.
      const logChance = Math.max(logChances[records[edge]], logRepeats[records[edge]] + pairing.logPeaks[row]);
      ratios[edge] = pairing.logDensity(row, records[edge]) - logChance;
      // A record that suits no row at all would otherwise seem to belong to the one that it suits least badly.
      if (pairing.distance(row, records[edge]) > radius)
        ratios[edge] = Math.min(ratios[edge], Math.log(NEGLIGIBLE_TAIL));
      excess = Math.max(excess, ratios[edge] - LARGEST_LOG_RATIO);
    }
    for (let edge = starts[row]; edge < starts[row + 1]; edge++) ratios[edge] = Math.exp(ratios[edge] - excess);
    scales[row] = Math.exp(-Math.min(excess, LARGEST_LOG_RATIO));
  }
  return { ratios, scales };
}
