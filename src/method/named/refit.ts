import { frames } from "../../columns/frames.js";
import type { Design, ModelledTable } from "../../columns/table.js";
import { type Executor, foldAll, type Task } from "../../exec/executor.js";
import { readSeries, type Series } from "../../exec/series.js";
import { subtract, sum } from "../../math/columns.js";
import { addFit, type Factor, factorColumns, mergeFactors } from "../../math/factor.js";
import type { Moves } from "../../table/moves.js";
import { rowsOf } from "../../table/rows.js";
import type { Part } from "../../table/source.js";
import type { Scored } from "./fit-table.js";
import { type MovedPart, moveParts, readMoved } from "./moved.js";
import { readColumns } from "./series.js";

/** All that least squares needs of the output table. */
export interface Refitted {
  /** With each row weighted by its confidence; and as it is, if any row moved. */
  weighted: Factor;
  plain?: Factor;
  /** The sum of the weights. */
  rightRows: number;
}

interface Output {
  observed: Series[];
  moves: Moves;
  confidence: Series;
}

interface RefitInput {
  design: Design;
  part: Part;
  moved: MovedPart;
  anyMoved: boolean;
  fitted: Series[];
  confidence: Series;
}

const STAGE = "refitting";
/** A trace of weight still places a category that has no trusted row. */
const LEAST_WEIGHT = 1e-12;

export async function refit(
  { design, parts }: ModelledTable,
  { observed, moves, confidence }: Output,
  { fitted, mixture }: Scored,
  executor: Executor,
): Promise<Refitted> {
  const movedParts = await moveParts(parts.map(rowsOf), observed, moves, executor, STAGE);
  const anyMoved = moves.rows.length > 0;
  const inputs = movedParts.map((moved, k) => ({ design, part: parts[k], moved, anyMoved, fitted, confidence }));
  const { weighted, plain, rightRows } = await foldAll(executor, STAGE, refitPart, inputs, merge);
  return { weighted: addFit(weighted, mixture.model), plain: plain && addFit(plain, mixture.model), rightRows };
}

/** Factors the residuals. Responses that fit closely would take a second pass. */
export const refitPart: Task<RefitInput, Refitted> = {
  name: "refitPart",
  async run({ design, part, moved, anyMoved, fitted, confidence }, scratch) {
    const expected = readColumns(scratch, fitted, moved);
    const residuals = readMoved(moved, scratch).responses.map((values, k) => subtract(values, expected[k], 1, values));
    const weights = weightsOf(readSeries(scratch, confidence, moved.start, moved.end));
    const totals: Refitted[] = [];
    for await (const { firstRow, rowCount, predictors, usable } of frames(design, part, scratch)) {
      const within = (values: Float64Array) => values.subarray(firstRow - part.firstRow).subarray(0, rowCount);
      const columns = [...predictors, ...residuals.map(within)];
      const ofFrame = {
        weighted: factorColumns(columns, within(weights)),
        plain: anyMoved ? factorColumns(columns, usable) : undefined,
        rightRows: sum(within(weights)),
      };
      totals[0] = totals[0] ? merge(totals[0], ofFrame) : ofFrame;
    }
    return totals[0];
  },
};

/** A skipped row has no confidence, and gets no weight. */
function weightsOf(confidences: Float64Array): Float64Array {
  const weights = new Float64Array(confidences.length);
  for (let at = 0; at < weights.length; at++) weights[at] = Math.max(confidences[at], LEAST_WEIGHT) || 0;
  return weights;
}

function merge(a: Refitted, b: Refitted): Refitted {
  return {
    weighted: mergeFactors(a.weighted, b.weighted),
    plain: a.plain && b.plain && mergeFactors(a.plain, b.plain),
    rightRows: a.rightRows + b.rightRows,
  };
}
