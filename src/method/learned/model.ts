import type { Evidence } from "../../evidence/weigh/panel.js";
import type { Field } from "../../table/side.js";

/** A left-hand column, or a time cut down to a whole unit. */
export interface KeyColumn {
  column: string;
  unit?: "minute" | "hour" | "day";
}

/** Plain JSON. It finds its columns by name, and takes one that a table lacks as missing. */
export interface LearnedModel {
  fields: { left: Field[]; right: Field[] };
  evidence: Evidence;
  /** The right-hand columns whose values in the rows around a row are evidence. */
  neighbours: string[];
  /** What wrong rows share with their records' owners, where the user named no block. It then serves as one. */
  key: KeyColumn[];
}
