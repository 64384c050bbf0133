// Learns a model from every column of a table: the evidence, and the key within which records were confused.

import { quote } from "../../base/column-names.js";
import { UnshuffleError } from "../../base/errors.js";
import { parseTerms } from "../../columns/column-list.js";
import { learnEvidence, type Sample } from "../../evidence/weigh/learn.js";
import type { Executor } from "../../exec/executor.js";
import type { Brief } from "../findings.js";
import { findKey, layOutByKey } from "./key.js";
import type { LearnedModel } from "./model.js";
import { smoothColumns, withNeighbours } from "./neighbours.js";
import { drawSample } from "./sample.js";
import { scoreLearned } from "./score.js";
import type { SidedTable } from "./table.js";

export async function fitLearned(table: SidedTable, brief: Brief, executor: Executor): Promise<LearnedModel> {
  const fields = { left: table.left.fields, right: table.right.fields };
  const learn = async (from: SidedTable) =>
    learnEvidence(
      {
        ...(await drawSample(from, brief.seed, executor)),
        regression: regressionOf(brief, fields),
        isForLater: brief.isForSaving,
      },
      brief.seed,
    );

  // Neither another batch nor a table of records has these rows' neighbours.
  const smooth = brief.isForSaving || brief.join?.records ? [] : await smoothColumns(table, executor);
  const evidence = await learn({ ...table, left: await withNeighbours(table, smooth, executor) });
  const usesNeighbours = evidence.comparisons.some(
    ({ comparison }) => comparison.kind === "number" && comparison.usesNeighbours,
  );
  const model: LearnedModel = { fields, evidence, neighbours: usesNeighbours ? smooth : [], key: [] };
  if (table.blockSizes || evidence.comparisons.length === 0) return model;

  const key = await findKey(table, await scoreLearned(model, table, executor), model, executor);
  if (key.length === 0) return model;
  return { fields, evidence: await learn(await layOutByKey(table, key, executor)), neighbours: [], key };
}

/** The user's own, from `response` and `predictors`. */
function regressionOf({ response, predictors }: Brief, { left, right }: LearnedModel["fields"]): Sample["regression"] {
  if (response.length === 0) return undefined;
  const names = [...left, ...right].map(({ name }) => name);
  const responses = parseTerms(response, names).map(({ column, form }) => {
    if (right.some(({ name, kind }) => name === column && kind !== "text"))
      return { column, ...(form === "log" && { shift: 0 }) };
    throw new UnshuffleError(
      "COLUMN_TYPE",
      `The response ${quote(column)} holds text. Name it in right, and not in response.`,
    );
  });
  return { responses, predictors: parseTerms(predictors, names).map(({ column }) => column) };
}
