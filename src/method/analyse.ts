// The method from start to end: fit a model, propose links, and decide which to apply.

import type { Sides } from "../columns/sides.js";
import type { ModelledTable } from "../columns/table.js";
import type { Executor } from "../exec/executor.js";
import type { Brief, Findings } from "./findings.js";
import { fitLearned } from "./learned/fit.js";
import { scoreLearned } from "./learned/score.js";
import { sidedTable } from "./learned/table.js";
import type { NamedModel } from "./named/fit.js";
import { fitNamed } from "./named/fit.js";
import { withRegression } from "./named/regression.js";
import { scoreNamed } from "./named/score.js";
import type { NamedTable, TrainingTable } from "./named/table.js";
import { trainingTable } from "./named/table.js";
import { undoRuns } from "./named/unshift.js";
import type { Links } from "./propose.js";
import { linkRows } from "./propose.js";
import { analysePublished } from "./published.js";
import { conclude } from "./records/conclude.js";
import { type Model, type Saved, scoreSaved } from "./saved.js";

/** The columns of a named model, or two whole sides. */
export type Input = ModelledTable | Sides;

/** With the model, where one was fitted. */
export type Analysis = Findings & { model?: Model };

/** Finds the mislinked rows and where their records belong. Changes nothing. */
export async function analyse(input: Input, brief: Brief & { saved?: Saved }, executor: Executor): Promise<Analysis> {
  if (brief.saved) return analyseBatch(input, brief.saved, brief, executor);
  if ("left" in input) return analyseSides(input, brief, executor);
  if (brief.method !== "auto") return analysePublished(input, brief, executor);
  const asFound = await trainingTable(input, brief, executor);
  const firstModel = await fit(asFound, executor);
  const table = await undoRuns(asFound, firstModel, brief, executor);
  const model = table.responses === asFound.responses ? firstModel : await fit(table, executor);
  const findings = await conclude(model, table, await scoreNamed(model, table, executor), brief, executor);
  return { ...(await withRegression(findings, model, table, brief, executor)), model };
}

async function analyseSides(sides: Sides, brief: Brief, executor: Executor): Promise<Analysis> {
  const table = await sidedTable(sides, executor);
  const model = await fitLearned(table, brief, executor);
  return { ...(await conclude(model, table, await scoreLearned(model, table, executor), brief, executor)), model };
}

async function analyseBatch(input: Input, saved: Saved, brief: Brief, executor: Executor): Promise<Findings> {
  const { layout, scoring } = await scoreSaved(saved, input, executor);
  return conclude(saved.model, layout, scoring, brief, executor);
}

/** Learns what a true link looks like, from a table that may itself hold errors. */
export function fit(table: TrainingTable, executor: Executor): Promise<NamedModel> {
  return fitNamed(table, executor);
}

/** Gives every link a probability. A table that the model was not fitted to comes from `tableFor`, and may be of any size. */
export async function propose(model: NamedModel, table: NamedTable, executor: Executor): Promise<Links> {
  return linkRows(table, await scoreNamed(model, table, executor), executor);
}
