// One side of a join as evidence sees it: named columns of numbers, times or text, in memory or staged in parts.
import type { ColumnValues, Part } from "./source.js";

/** Times are epoch milliseconds, and text comes as `Categories`. */
export interface Field {
  name: string;
  kind: "number" | "time" | "text";
  /** It is no column of the table: it sums up the records that the rows around each row hold. */
  isOfNeighbours?: boolean;
}

/** Some rows of one side, in memory. */
export interface Side {
  rowCount: number;
  fields: Field[];
  /** One per field. */
  columns: ColumnValues[];
}

/** All rows of one side. Each part has one column per field. */
export interface StagedSide {
  rowCount: number;
  fields: Field[];
  parts: Part[];
}
