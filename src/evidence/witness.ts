// The seam between evidence and its users. Linking, the search for faults of order and the reports see only this.

/** What some evidence makes of some rows and some records, each numbered from 0. */
export interface Witness {
  /** log L: how much likelier the pair is as a true link than as a random one. 0 where nothing is known. */
  logRatio(row: number, record: number): number;
  /** The records that each row might own, found through an index. */
  candidates(search: Search): Candidates;
  /** What speaks for and against the pair. The parts need not add up to `logRatio`, which is calibrated as a whole. */
  reasons(row: number, record: number): Reason[];
}

/** Rows `rowBorders[b]` to `rowBorders[b + 1] - 1` may take only the records between the same two `recordBorders`. */
export interface Search {
  rowBorders: Int32Array;
  recordBorders: Int32Array;
  /** The most records to list for a row. */
  limit: number;
  /** Row i holds record i, and most rows own one of the records. So one that finds none is worth a costlier look. */
  insists?: boolean;
}

/** Row i has the entries `starts[i]` to `starts[i + 1] - 1`, the likeliest first. */
export interface Candidates {
  starts: Int32Array;
  records: Int32Array;
  logRatios: Float64Array;
  /** For each row, the probability that its own record, if it is among those searched, is not listed. */
  missed: Float64Array;
}

export interface Reason {
  /** The columns that were compared, on either side. */
  columns: string[];
  /** What a true link shows, in users' words: "payer resembles name". */
  description: string;
  /** Above 0 it speaks for the pair, and below 0 against it. */
  logRatio: number;
  /** Of a relation between numbers: how far the record lies above what the row leads one to expect, on any scale. */
  residual?: number;
}
