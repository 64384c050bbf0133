// From scored rows to findings: links within the table, then the rows of one key, then the table of records.

import type { Executor } from "../../exec/executor.js";
import { decide } from "../decide.js";
import type { Brief, Findings } from "../findings.js";
import type { Layout } from "../layout.js";
import type { SidedTable } from "../learned/table.js";
import { linkRows } from "../propose.js";
import { hasTies, matchRecords } from "../records/match.js";
import { settleRivals, withoutRivals } from "../records/unique.js";
import type { Scoring } from "../scoring.js";
import type { Model } from "./saved.js";

export async function conclude(
  model: Model,
  layout: Layout | SidedTable,
  scoring: Scoring,
  brief: Brief,
  executor: Executor,
): Promise<Findings> {
  const { unique, records } = brief.join ?? {};
  const singles = await linkRows(layout, unique ? withoutRivals(scoring, unique.rivals, executor) : scoring, executor);
  const links = { ...singles, scoring };
  const mayTrade = !records || hasTies(scoring);
  let findings = await decide(
    singles,
    mayTrade ? brief : { ...brief, maxMoves: layout.reordering.changedRows },
    executor,
  );
  if (unique) findings = await settleRivals(findings, links, unique, executor);
  if (!records || !("evidence" in model && "left" in layout)) return findings;
  return matchRecords(
    findings,
    links,
    [{ evidence: model.evidence, left: layout.left, right: layout.right }, records],
    brief,
    executor,
  );
}
