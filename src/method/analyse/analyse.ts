// The method from start to end.
import type { Executor } from "../../exec/executor.js";
import { decide } from "../decide.js";
import type { Brief, Findings } from "../findings.js";
import { withRegression } from "../named/regression.js";
import { type Amendments, inOrder, type KeySource } from "../order/step.js";
import { propose } from "../propose.js";
import { analysePublished } from "../published.js";
import { hasTies, matchRecords } from "../records/match.js";
import { settleRivals, withoutRivals } from "../records/unique.js";
import { fitAndScore, type Input } from "./fit.js";
import type { Model, Saved } from "./saved.js";

export type Instructions = Brief & { saved?: Saved; keySource?: KeySource };

/** With the model, where one was fitted. */
export type Analysis = Findings & { model?: Model };

/** Finds the mislinked rows and where their records belong. Changes nothing. */
export async function analyse(input: Input, brief: Instructions, executor: Executor): Promise<Analysis> {
  if (brief.method !== "auto" && "design" in input) return analysePublished(input, brief, executor);
  const { saved, join: { unique, records } = {} } = brief;

  // Fit. If the scores show a fault of order, undo it and fit again.
  const fit = (columns: Input, amendments: Amendments) => fitAndScore(columns, amendments, brief, executor);
  const { table, asFound, model, scoring } = await inOrder(input, fit, { ...brief, trustsScores: !!saved }, executor);

  // Propose links within the table, and decide. Rows that can take records from elsewhere trade only to mend ties.
  const links = await propose(table, unique ? withoutRivals(scoring, unique.rivals, executor) : scoring, executor);
  const policy = records && !hasTies(scoring) ? { ...brief, maxMoves: table.reordering.changedRows } : brief;
  let findings = await decide(links, policy, executor);

  // Then the rows of one key compete, wrong rows draw on the table of records, and a named regression is fitted anew.
  if (unique) findings = await settleRivals(findings, { ...links, scoring }, unique, brief.minConfidence, executor);
  if (records && "evidence" in model && "left" in table) {
    const sides = { evidence: model.evidence, left: table.left, right: table.right };
    findings = await matchRecords(findings, { ...links, scoring }, [sides, records], brief, executor);
  }
  if ("design" in model && "naive" in table && "naive" in asFound) {
    findings = await withRegression(findings, model, { table, asFound: asFound.naive }, brief, executor);
  }
  return saved ? findings : { ...findings, model };
}
