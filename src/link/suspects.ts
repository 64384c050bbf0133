import type { Pairing } from "../evidence/mixture/noise/pairing.js";

/** The rows that might be wrong, block after block. Record i is the one that row i holds. */
export interface Suspects {
  /** The first suspect of each block, then their count. */
  borders: Int32Array;
  /** For each block, how many of the table's rows could trade records in it, suspect or not. */
  blockSizes: Float64Array;
  pairing: Pairing;
  /** For each record, log f(y). */
  logChances: Float64Array;
  /** For each record, the log of the share of rows that hold the very same values. */
  logRepeats: Float64Array;
  /** For each row, log L of the record that it holds. */
  logOwnRatios: Float64Array;
  /** For each row, the probability of being wrong before its record is seen. */
  priors: Float64Array;
  /** The mean of that prior over the table. */
  rate: number;
  /** The share of the table's wrong rows that look too innocent to be suspects. */
  hiddenShare: number;
}
