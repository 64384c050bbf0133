// What an analysis is asked for, and what it returns.

import type { Warning } from "../base/errors.js";
import type { ResolvedOptions } from "../base/options.js";
import type { StagedRecords, Unique } from "../columns/records.js";
import type { Series } from "../exec/series.js";
import type { Moves } from "../table/moves.js";

/** What an analysis is asked for. */
export interface Brief extends ResolvedOptions {
  /** A report will show single rows. Otherwise `alternatives`, `RowFindings.observed` and `fitted` may be empty. */
  showsRows?: boolean;
  /** Nobody will read the `Regression`, which may then be `NO_REGRESSION`. That saves `auto` a pass. */
  skipRefit?: boolean;
  /** What a person said of some causes, by their keys: that it is a fault, or that the rows are right. */
  rulings?: Record<string, "accept" | "keep">;
  /** The model will be saved, for batches whose rows may come in any order. */
  isForSaving?: boolean;
  /** What the options `records` and `unique` have staged. */
  join?: { records?: StagedRecords; unique?: Unique };
}

export const STATUSES = ["kept", "rematched", "displaced", "suspect", "skipped"] as const;
export type Status = (typeof STATUSES)[number];

/** With `unique` there is one more, for a row that lost to another of its key. */
export const ALL_STATUSES = [...STATUSES, "surplus"] as const;
export type AnyStatus = (typeof ALL_STATUSES)[number];
export type Counts = Record<Status, number> & { surplus?: number };

/** The statuses that a run can give. */
export const statusesIn = (counts: Counts): readonly AnyStatus[] => ("surplus" in counts ? ALL_STATUSES : STATUSES);

/** What came of a table of records. */
export interface RecordsUsed {
  rows: number;
  /** Under `one-to-one` a record goes to one row at most. */
  cardinality: "one-to-one" | "many-to-one";
  /** The rows that took one of them, and those among these that came in empty. */
  taken: number;
  filled: number;
}

export interface Coefficient {
  response: string;
  term: string;
  /** Least squares on the table as it came in. */
  naive: number;
  naiveStandardError: number;
  /** Adjusted for mismatches. */
  estimate: number;
  standardError: number;
  /** 95%. */
  interval: [number, number];
}

/** Rows `firstRow` to `lastRow` each held the record of the row `offset` further on. */
export interface Run {
  firstRow: number;
  lastRow: number;
  offset: number;
  /** False where the run was only flagged, as when it would exceed `maxMoves`. */
  repaired: boolean;
  /** Such as "rows 2000–2299 held the record of the next row". */
  description: string;
}

/** Why rows are wrong, in words that lead upstream. */
export interface Cause {
  code: string;
  message: string;
  /** How many rows it explains. */
  rows: number;
  repaired: boolean;
  /** Names a cause that only a person can confirm. The same table gives the same key. */
  key?: string;
}

/** One relation between the sides that the rows were judged by. */
export interface EvidenceUsed {
  /** What a true link shows: "payer resembles name". */
  description: string;
  columns: string[];
  /** About how much log likelihood ratio, in nats, it gives a true link. */
  strength: number;
}

/** What this model could do about mismatches, whether or not there are any. */
export interface Power {
  /** The share of randomly mislinked rows that it would flag. */
  detectable: number;
  /** The share that it would give their own record. */
  identifiable: number;
}

/** The likeliest records of some rows: `ALTERNATIVES` for each, best first, padded with source -1. */
export interface Alternatives {
  /** Ascending. */
  rows: Float64Array;
  sources: Float64Array;
  probabilities: Float64Array;
}

export const ALTERNATIVES = 3;

export const NO_ALTERNATIVES: Alternatives = {
  rows: new Float64Array(),
  sources: new Float64Array(),
  probabilities: new Float64Array(),
};

/** What speaks for and against some pairs of a row and a record. `reasonsOf` reads it. */
export interface Explanations {
  /** One of each for a pair. The rows ascend. */
  rows: Float64Array;
  records: Float64Array;
  reasons: Pick<EvidenceUsed, "description" | "columns">[];
  /** A fixed number for each pair: places in `reasons` or -1, and their weights. */
  places: Int16Array;
  logRatios: Int16Array;
}

/** What the repair does at one value of `minConfidence`. */
export interface Threshold {
  minConfidence: number;
  rematched: number;
  /** Of those. */
  expectedWrong: number;
}

export interface DecisionsApplied {
  /** `record` is the one that the row was given, numbered as in `sourceRow`, and null after `wrong`. */
  rows: { row: number; decision: string; record: number | null }[];
  /** By `Cause.key`. */
  causes: { key: string; decision: "accept" | "keep" }[];
  /** The other rows whose record these decisions settled. */
  settled: number;
}

/** A value for every row. */
export interface RowFindings {
  /** An index into `ALL_STATUSES`. */
  status: Series;
  /** 0 or 1. */
  mismatch: Series;
  sourceRow: Series;
  mismatchProbability: Series;
  confidence: Series;
  /** 1 where a person decided the row. Only with decisions. */
  reviewed?: Series;
  /** log L of the record that the row came with, or NaN. Absent under `fast` and `exact`. */
  logRatio?: Series;
  /** One per response term, on the model's scale: the value that the row came in with, and the one expected. */
  observed: Series[];
  fitted: Series[];
}

/** The model before and after the repair. */
export interface Regression {
  /** The residual sum of squares of least squares, over all responses. */
  objective: { before: number; after: number };
  coefficients: Coefficient[];
}

export const NO_REGRESSION: Regression = { objective: { before: Number.NaN, after: Number.NaN }, coefficients: [] };

/** Everything that an analysis learns about a table. Plain data. */
export interface Findings extends Regression {
  moves: Moves;
  rows: RowFindings;
  alternatives: Alternatives;
  /** Only with `showsRows`, and under `auto`. */
  explanations?: Explanations;
  thresholds?: Threshold[];
  decisions?: DecisionsApplied;
  /** Row k of that table is record `rowCount + k` in `moves`, `sourceRow` and `alternatives`. */
  records?: RecordsUsed;
  /** With those: the rows that came in empty. */
  emptyRows?: Int32Array;
  counts: Counts;
  /** How many of the re-matches are expected to be wrong. Absent under `fast` and `exact`. */
  wrongRematches?: number;
  /** The estimated share of the modelled rows that came in mislinked. */
  mismatchRate: number;
  /** 95%. Null under `fast` and `exact`, as is `power`. */
  mismatchRateInterval: [number, number] | null;
  power: Power | null;
  swaps: number;
  runs: Run[];
  causes: Cause[];
  /** The strongest first. */
  evidence: EvidenceUsed[];
  warnings: Warning[];
}
