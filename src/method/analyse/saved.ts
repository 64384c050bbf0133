// Proposes links for a batch by a saved model of either kind.

import type { Sides } from "../../columns/sides.js";
import type { ModelledTable } from "../../columns/table.js";
import type { Executor } from "../../exec/executor.js";
import type { Field, StagedSide } from "../../table/side.js";
import { type History, type Scored, scoreBatch } from "../batch.js";
import type { LearnedModel } from "../learned/model.js";
import { scoreLearned } from "../learned/score.js";
import { sidedTable } from "../learned/table.js";
import type { NamedModel } from "../named/fit.js";
import { scoreNamed } from "../named/score.js";
import { tableFor } from "../named/table.js";
import type { Amendments } from "../order/step.js";

/** Plain data that needs no training rows. */
export type Model = NamedModel | LearnedModel;

export interface Saved extends History {
  model: Model;
}

/** The batch must have been staged as the model's own table was. */
export function scoreSaved(
  saved: Saved,
  input: ModelledTable | Sides,
  amendments: Amendments,
  executor: Executor,
): Promise<Scored> {
  const { model } = saved;
  if ("design" in model) return byRegression(saved, model, input as ModelledTable, amendments, executor);
  return byEvidence(saved, model, input as Sides, amendments, executor);
}

function byRegression(
  history: History,
  model: NamedModel,
  input: ModelledTable,
  amendments: Amendments,
  executor: Executor,
): Promise<Scored> {
  const isRanged = (name: string) => history.ranges.some((range) => range.name === name);
  const categories = model.design.predictorEncodings.flatMap(({ as, input }) => (as === "indicators" ? [input] : []));
  const fields = input.names.map(
    (name, k): Field => ({ name, kind: isRanged(name) && !categories.includes(k) ? "number" : "text" }),
  );
  const score = async ([{ parts }]: StagedSide[]) => {
    const layout = { ...(await tableFor(model, { ...input, parts }, executor)), ...amendments };
    return { layout, scoring: await scoreNamed(model, layout, executor) };
  };
  return scoreBatch(history, [{ ...input, fields }], score, executor);
}

/** Among fewer rows, a key that history's faults kept to narrows the search little, and today's may not keep to it. */
const FEWEST_ROWS_FOR_KEY = 1000;

async function byEvidence(
  history: History,
  fitted: LearnedModel,
  input: Sides,
  amendments: Amendments,
  executor: Executor,
): Promise<Scored> {
  const model = input.rowCount < FEWEST_ROWS_FOR_KEY ? { ...fitted, key: [] } : fitted;
  const table = await sidedTable(input, executor);
  const score = async ([left, right]: StagedSide[]) => {
    const layout = { ...table, ...amendments, left, right };
    return { layout, scoring: await scoreLearned(model, layout, executor) };
  };
  return scoreBatch(history, [table.left, table.right], score, executor);
}
