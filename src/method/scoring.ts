// What a model of any kind makes of a table. The steps from here on know nothing else about the model.

import type { Warning } from "../base/errors.js";
import type { Tally } from "../evidence/rate.js";
import type { Series } from "../exec/series.js";
import type { Suspects } from "../link/graph.js";
import type { Cause, EvidenceUsed, Power } from "./findings.js";
import type { Layout } from "./layout.js";

export interface Scoring {
  /** For each row, log L of the record that it holds. NaN where there is no evidence: the row is then skipped. */
  logRatios: Series;
  /** Of those, with the layout's doubts. A model that has it at hand saves a pass. */
  tally?: Tally;
  /** The share of wrong rows among those with no prior of their own. Default: the likeliest, up to `highestRate`. */
  rate?: number;
  /** More rows than this may fit badly, but not because of their links. */
  highestRate?: number;
  /** The model may have taken up to this share of wrong rows for right ones. The interval reaches at least so far. */
  possibleRate?: number;
  /** If the model proves weak, the rows that keep their records get their confidence as if this share were wrong. */
  cautiousRate?: number;
  /** The factor on the rate's variance for not knowing the model. Default 1. */
  rateInflation?: number;
  /** The sides show no relation, so nothing can be said of any row. */
  unrelated?: boolean;
  /** Where some rows that fit badly may be right rows that follow another rule: the scores that allow for those. */
  withOddRows?(): Promise<Pick<Scoring, "logRatios" | "tally" | "highestRate">>;
  /** In place of the table's own, where the model knows of blocks or priors that the user did not give. */
  layout?: Pick<Layout, "blocks" | "blockSizes" | "doubts">;
  /** Rows that are suspects however innocent they look, unless they may not trade records. Ascending. */
  include?: Float64Array;
  /** What the model learned of how the rows went wrong. */
  causeOf?(wrongRows: number, rematched: number): Cause;
  /** Over these rows, which may come in any order, and the records that they hold. Both are numbered as in `rows`. */
  witnessOf(rows: Float64Array): Promise<Pick<Suspects, "witness" | "recordIds" | "candidates">>;
  evidence: EvidenceUsed[];
  warnings: Warning[];
  /** The share of a wrong record that the fit itself takes up, which planted mismatches do not show. Default 0. */
  leverage?: number;
  /** Where it is known already. Otherwise it is measured on this table. */
  power?: Power;
  /** As in `RowFindings`, for a model that has them. */
  observed?: Series[];
  fitted?: Series[];
}
