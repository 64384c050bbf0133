// The option `decisions`: from a review sheet to findings that obey it.
import type { Executor } from "../exec/executor.js";
import { applyDecisions } from "../method/decisions/apply.js";
import type { Brief, Findings } from "../method/findings.js";
import { locateDecisions, type ReviewedTable } from "../report/review/locate.js";
import { readSheet } from "../report/review/read-sheet.js";

/** Reads and checks the sheet before the analysis, which may be long, and returns the step that follows the analysis. */
export async function readDecisions(path: string, table: ReviewedTable, signal?: AbortSignal) {
  const sheet = await readSheet(path, { id: table.id, moved: table.columns.moved, hasRecords: false }, signal);
  const { decisions, rulings, warnings } = await locateDecisions(sheet, table);
  return {
    rulings,
    async apply(findings: Findings, brief: Brief, executor: Executor): Promise<Findings> {
      const decided = await applyDecisions(findings, decisions, brief, executor);
      return { ...decided, warnings: [...decided.warnings, ...warnings] };
    },
  };
}
