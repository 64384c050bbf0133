// The option `decisions`: from a review sheet to findings that obey it.
import { applyDecisions } from "../method/decisions/apply.js";
import type { Brief, Findings } from "../method/findings.js";
import { decisionsOf } from "../report/review/claims.js";
import { locate } from "../report/review/locate.js";
import { readSheet } from "../report/review/read-sheet.js";
import { type ReviewedTable, stampTable } from "../report/review/stamp.js";

/** Reads and checks the sheet before the analysis, which may be long, and returns the step that follows the analysis. */
export async function readDecisions(path: string, table: ReviewedTable, signal?: AbortSignal) {
  const { executor } = table;
  const sheet = await readSheet(path, table, signal);
  const stamped = await stampTable(table);
  const { choices, rulings, warnings } = await locate(sheet, table, stamped);
  return {
    rulings,
    async apply(findings: Findings, brief: Brief): Promise<Findings> {
      const setting = { path, stamped, scratch: executor.scratch, cardinality: findings.records?.cardinality };
      const decided = await applyDecisions(findings, decisionsOf(choices, setting), { ...brief, rulings }, executor);
      return { ...decided, warnings: [...decided.warnings, ...warnings] };
    },
  };
}
