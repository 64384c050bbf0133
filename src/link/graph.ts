// The rows that might be wrong, and the records that each of them might own.
import type { Candidates, Search, Witness } from "../evidence/witness.js";
import type { Copies } from "./copies.js";

/** The rows that might be wrong, block after block. Record i is the one that row i holds. */
export interface Suspects {
  /** The first suspect of each block, then their count. */
  borders: Int32Array;
  /** For each block, how many of the table's rows could trade records in it, suspect or not. */
  blockSizes: Float64Array;
  witness: Witness;
  /** Stands in for `witness.candidates`, where the work can be shared out. */
  candidates?(search: Search): Promise<Candidates>;
  /** Equal records share an id, and are then one choice. */
  recordIds?: ArrayLike<number>;
  /** For each row, log L of the record that it holds. */
  logOwnRatios: Float64Array;
  /** For each row, the probability of being wrong before its record is seen. */
  priors: Float64Array;
  /** The mean of that prior over the table. */
  rate: number;
  /** The share of the table's wrong rows that look too innocent to be suspects. */
  hiddenShare: number;
}

/** Row i has edges `starts[i]` to `starts[i + 1] - 1`, the first to record i. */
export interface Graph {
  starts: Int32Array;
  records: Int32Array;
}

export interface Proposals extends Graph {
  /** For each edge, L times its row's `scale`. */
  ratios: Float64Array;
  /** 1, or less where a row's ratios would overflow. */
  scales: Float64Array;
  /** For each row, the probability that its own record, if another row holds it, is not among its edges. */
  missed: Float64Array;
}

/** Each row is offered its likeliest records: as many as the budget allows, within these bounds. */
const EDGE_BUDGET = 2 ** 19;
const CANDIDATES = { least: 4, most: 16 };
const LARGEST_LOG_RATIO = 60;

export async function proposalsOf(suspects: Suspects, copies?: Copies): Promise<Proposals> {
  const { borders, witness, logOwnRatios, hiddenShare } = suspects;
  const count = logOwnRatios.length;
  const limit = Math.max(CANDIDATES.least, Math.min(CANDIDATES.most, Math.floor(EDGE_BUDGET / count)));
  const search = { rowBorders: borders, recordBorders: borders, limit, insists: true };
  const listed = (await suspects.candidates?.(search)) ?? witness.candidates(search);
  const found = copies ? copies.spread(listed) : listed;

  const [starts, scales] = [new Int32Array(count + 1), new Float64Array(count)];
  const records = new Int32Array(found.starts[count] + count);
  const ratios = new Float64Array(records.length);
  let end = 0;
  for (let row = 0; row < count; row++) {
    records[end] = row;
    let largest = logOwnRatios[row];
    ratios[end++] = largest;
    for (let entry = found.starts[row]; entry < found.starts[row + 1]; entry++) {
      if (found.records[entry] === row) continue;
      records[end] = found.records[entry];
      ratios[end++] = found.logRatios[entry];
      largest = Math.max(largest, found.logRatios[entry]);
    }
    const excess = Math.max(largest - LARGEST_LOG_RATIO, 0);
    for (let edge = starts[row]; edge < end; edge++) ratios[edge] = Math.exp(ratios[edge] - excess);
    scales[row] = Math.exp(-Math.min(excess, LARGEST_LOG_RATIO));
    starts[row + 1] = end;
  }
  const missed = found.missed.map((share) => hiddenShare + (1 - hiddenShare) * share);
  return { starts, records: records.subarray(0, end), ratios: ratios.subarray(0, end), scales, missed };
}
