import { frames } from "../../columns/frames.js";
import type { Design, ModelledTable } from "../../columns/table.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import type { Series } from "../../exec/series.js";
import type { Columns } from "../../math/columns.js";
import type { LinearModel } from "../../math/model.js";
import type { Part } from "../../table/source.js";
import { fittedOf } from "./gather.js";
import { putColumns, seriesPerResponse, stack } from "./series.js";

/** Stores every row's fitted values under a model, NaN where it is skipped. The same model takes no second pass. */
export type Projector = (model: LinearModel, stage: string) => Promise<Series[]>;

export function projectorOf(table: ModelledTable, executor: Executor): Projector {
  const stored = new Map<LinearModel, Series[]>();
  return async (model, stage) => {
    const known = stored.get(model);
    if (known) return known;
    const fitted = seriesPerResponse(table, `fitted by model ${stored.size}, response`);
    const inputs = table.parts.map((part) => ({ design: table.design, part, model, fitted }));
    await mapAll(executor, stage, projectPart, inputs);
    stored.set(model, fitted);
    return fitted;
  };
}

export const projectPart: Task<{ design: Design; part: Part; model: LinearModel; fitted: Series[] }, void> = {
  name: "projectPart",
  async run({ design, part, model, fitted }, scratch) {
    const pieces: Columns[] = [];
    for await (const frame of frames(design, part, scratch)) pieces.push(fittedOf(model, frame));
    putColumns(scratch, fitted, part.firstRow, stack(pieces));
  },
};
