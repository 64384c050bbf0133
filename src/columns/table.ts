import type { Part } from "../table/source.js";

/** How one term turns `part.columns[input]` into model columns. */
export type Encoding =
  | { as: "plain" | "log"; input: number }
  | { as: "powers"; input: number; centre: number; degree: number }
  /** One 0/1 column per level listed. The baseline level is not listed. Each `lone` level has one row, which it fits exactly. */
  | { as: "indicators"; input: number; levels: string[]; lone: string[] };

/** The recipe by which `frames` turns any part into numbers. */
export interface Design {
  /** The response terms, such as `log(fare)`. */
  responses: string[];
  /** The model columns, the intercept left out: `distance`, `zone=north`, `(year-1990)^2`. */
  columns: string[];
  responseEncodings: Encoding[];
  predictorEncodings: Encoding[];

  hasBlocks: boolean;
  /** An index into a part's columns. */
  prior: number | null;
}

/** A table that is ready for passes. Small, plain data. */
export interface ModelledTable {
  rowCount: number;
  parts: Part[];
  /** Of the parts' columns. */
  names: string[];
  /** The first row of each part, then the row count. */
  borders: number[];
  design: Design;
  /** 1 without blocks. */
  blockCount: number;
}
