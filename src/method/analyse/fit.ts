// The three ways to come by a model and score a table with it: learn it from every column, fit the regression that the
// user named, or take a saved one. The steps that follow are the same for all.
import type { Sides } from "../../columns/sides.js";
import type { ModelledTable } from "../../columns/table.js";
import type { Executor } from "../../exec/executor.js";
import type { Brief } from "../findings.js";
import type { Layout } from "../layout.js";
import { fitLearned } from "../learned/fit.js";
import { scoreLearned } from "../learned/score.js";
import { type SidedTable, sidedTable } from "../learned/table.js";
import { fitNamed } from "../named/fit.js";
import { scoreNamed } from "../named/score.js";
import { type TrainingTable, trainingTable } from "../named/table.js";
import type { Amendments } from "../order/step.js";
import type { Scoring } from "../scoring.js";
import { type Model, type Saved, scoreSaved } from "./saved.js";

/** The columns of a named model, or two whole sides. */
export type Input = ModelledTable | Sides;

export interface Fitted {
  table: Layout | SidedTable | TrainingTable;
  model: Model;
  scoring: Scoring;
}

export async function fitAndScore(
  input: Input,
  amendments: Amendments,
  brief: Brief & { saved?: Saved },
  executor: Executor,
): Promise<Fitted> {
  if (brief.saved) {
    const { layout, scoring } = await scoreSaved(brief.saved, input, amendments, executor);
    return { table: layout, model: brief.saved.model, scoring };
  }
  if ("left" in input) {
    const table = { ...(await sidedTable(input, executor)), ...amendments };
    const model = await fitLearned(table, brief, executor);
    return { table, model, scoring: await scoreLearned(model, table, executor) };
  }
  const table = { ...(await trainingTable(input, brief, executor)), ...amendments };
  const model = await fitNamed(table, executor);
  return { table, model, scoring: await scoreNamed(model, table, executor) };
}
