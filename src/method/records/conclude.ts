// From scored rows to findings, for a join that need not be a permutation.
import type { StagedRecords } from "../../columns/records.js";
import type { Executor } from "../../exec/executor.js";
import { decide } from "../decide.js";
import type { Brief, Findings } from "../findings.js";
import type { Layout } from "../layout.js";
import { linkRows } from "../propose.js";
import type { Scoring } from "../scoring.js";
import { matchRecords } from "./match.js";
import type { Learned } from "./owners.js";
import { findRivals, settleRivals, withoutRivals } from "./unique.js";

/** With a table of records, every record that a row takes comes from there, and the rows trade none among themselves. */
export async function concludeJoin(layout: Layout, scoring: Scoring, learned: Learned | undefined, brief: Brief, executor: Executor): Promise<Findings> {
  const { unique, records } = brief.join ?? {};
  const rivals = unique ? await findRivals(unique, executor) : [];
  const singles = await linkRows(layout, unique ? withoutRivals(scoring, rivals, executor) : scoring, executor);
  const links = { ...singles, scoring };
  let findings = await decide(singles, records ? { ...brief, maxMoves: layout.reordering.changedRows } : brief, executor);
  if (unique) findings = await settleRivals(findings, links, unique, rivals, executor);
  return records && learned ? matchRecords(findings, links, [learned, records], brief, executor) : findings;
}
