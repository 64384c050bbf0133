// The method from start to end: fit a model, propose links, and decide which to apply.

import type { Sides } from "../../columns/sides.js";
import type { ModelledTable } from "../../columns/table.js";
import type { Executor } from "../../exec/executor.js";
import type { Brief, Findings } from "../findings.js";
import { fitLearned } from "../learned/fit.js";
import { scoreLearned } from "../learned/score.js";
import { sidedTable } from "../learned/table.js";
import type { NamedModel } from "../named/fit.js";
import { fitNamed } from "../named/fit.js";
import { withRegression } from "../named/regression.js";
import { scoreNamed } from "../named/score.js";
import type { NamedTable, TrainingTable } from "../named/table.js";
import { trainingTable } from "../named/table.js";
import { type Amendments, inOrder, type KeySource } from "../order/step.js";
import type { Links } from "../propose.js";
import { linkRows } from "../propose.js";
import { analysePublished } from "../published.js";
import { conclude } from "./conclude.js";
import { type Model, type Saved, scoreSaved } from "./saved.js";

/** The columns of a named model, or two whole sides. */
export type Input = ModelledTable | Sides;

export type Instructions = Brief & { saved?: Saved; keySource?: KeySource };

/** With the model, where one was fitted. */
export type Analysis = Findings & { model?: Model };

/** Finds the mislinked rows and where their records belong. Changes nothing. */
export async function analyse(input: Input, brief: Instructions, executor: Executor): Promise<Analysis> {
  if (brief.saved) return analyseBatch(input, brief.saved, brief, executor);
  if ("left" in input) return analyseSides(input, brief, executor);
  return brief.method === "auto" ? analyseNamed(input, brief, executor) : analysePublished(input, brief, executor);
}

async function analyseNamed(input: ModelledTable, brief: Instructions, executor: Executor): Promise<Analysis> {
  const score = async (columns: ModelledTable, amendments: Amendments) => {
    const table = { ...(await trainingTable(columns, brief, executor)), ...amendments };
    const model = await fit(table, executor);
    return { table, model, scoring: await scoreNamed(model, table, executor) };
  };
  const { asFound, table, model, scoring } = await inOrder(input, score, brief, executor);
  const findings = await conclude(model, table, scoring, brief, executor);
  return { ...(await withRegression(findings, model, { table, asFound: asFound.naive }, brief, executor)), model };
}

async function analyseSides(input: Sides, brief: Instructions, executor: Executor): Promise<Analysis> {
  const score = async (sides: Sides, amendments: Amendments) => {
    const table = { ...(await sidedTable(sides, executor)), ...amendments };
    const model = await fitLearned(table, brief, executor);
    return { table, model, scoring: await scoreLearned(model, table, executor) };
  };
  const { table, model, scoring } = await inOrder(input, score, brief, executor);
  return { ...(await conclude(model, table, scoring, brief, executor)), model };
}

async function analyseBatch(input: Input, saved: Saved, brief: Instructions, executor: Executor): Promise<Findings> {
  const score = async (batch: Input, amendments: Amendments) => {
    const { layout, scoring } = await scoreSaved(saved, batch, executor);
    const tally = amendments.doubts ? undefined : scoring.tally;
    return { table: { ...layout, ...amendments }, scoring: { ...scoring, tally } };
  };
  const { table, scoring } = await inOrder(input, score, { ...brief, trustsScores: true }, executor);
  return conclude(saved.model, table, scoring, brief, executor);
}

/** Learns what a true link looks like, from a table that may itself hold errors. */
export function fit(table: TrainingTable, executor: Executor): Promise<NamedModel> {
  return fitNamed(table, executor);
}

/** Gives every link a probability. A table that the model was not fitted to comes from `tableFor`, and may be of any size. */
export async function propose(model: NamedModel, table: NamedTable, executor: Executor): Promise<Links> {
  return linkRows(table, await scoreNamed(model, table, executor), executor);
}
