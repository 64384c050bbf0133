import type { Executor } from "../exec/executor.js";
import type { Findings } from "../method/findings.js";
import type { Source } from "../table/source.js";
import type { Report } from "./report.js";

/**
 * What `htmlPage(audit)` and `reviewSheet(audit)` draw on. Both read the source and the
 * executor's scratch, so they run before either is closed.
 */
export interface Audit {
  report: Report;
  findings: Findings;
  source: Pick<Source, "stage">;
  /** The columns by which the user knows a row, by their exact names. */
  id: readonly string[];
  /** The table of records, if there is one. Its row k is record `report.rows + k`. */
  records?: Pick<Source, "columnNames" | "stage">;
  executor: Executor;
}
