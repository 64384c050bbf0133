export type Method = "auto" | "fast" | "exact";

/** Column names, `*` globs or model terms. Each string may itself be a comma-separated list. */
export type ColumnList = string | readonly string[];

export interface Progress {
  /** What is being done, in a word or two. For display only. */
  stage: string;
  done: number;
  total: number;
}

/** What to model, and how boldly to repair. */
export interface ModelOptions {
  /** Numeric right-hand columns that the model explains. They move together. */
  response: ColumnList;
  /** Left-hand columns. Text and booleans are categories; dates and timestamps are numbers. */
  predictors: ColumnList;
  /** The other right-hand columns. They move with the responses. */
  carry?: ColumnList;
  /** Records move only between rows that agree on these columns. */
  block?: ColumnList;
  /** A column with the linker's own probability that the link is right. 1 or true pins the row. */
  prior?: string;
  /** Default `auto`. */
  method?: Method;
  /** At most this many rows change. Default: no cap. */
  maxMoves?: number;
  /** `auto` applies a re-match only at this probability or above. Default 0.9. */
  minConfidence?: number;
  /** Default true. */
  intercept?: boolean;
  /** The search stops when no swap lowers the objective by more than this. Default 0. */
  tolerance?: number;
  /** The search stops after this many swaps. Default: no limit. */
  maxIterations?: number;
  /** Of the audit columns. Default `link_`. */
  prefix?: string;
  /** Chooses the rows on which a large table's noise is estimated. Default 1. */
  seed?: number;
}

/** How to run. None of these changes the result. */
export interface RunOptions {
  /** The caller's own is one of them, except in `repairStream`. Default: one per core. */
  threads?: number;
  /** Bytes of working data to hold in memory before spilling to disk. */
  memoryBudget?: number;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** `ModelOptions` with defaults filled in and lists expanded against the table's columns. Plain JSON. */
export interface ResolvedOptions {
  /** Terms, such as `fare` or `log(fare)`. */
  response: string[];
  predictors: string[];
  carry: string[];
  block: string[];
  prior: string | null;
  method: Method;
  maxMoves: number | null;
  minConfidence: number;
  intercept: boolean;
  tolerance: number;
  maxIterations: number | null;
  prefix: string;
  seed: number;
}
