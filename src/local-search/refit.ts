import { frames } from "../columns/frames.js";
import type { Design, ModelledTable } from "../columns/table.js";
import { type Executor, mapAll, type Task } from "../exec/executor.js";
import { concatenate } from "../exec/series.js";
import type { LeastSquares } from "../math/least-squares.js";
import { type LinearModel, predict } from "../math/model.js";
import { take } from "../math/take.js";
import { solve, solveTransposed } from "../math/triangle.js";
import { lowerBound, type Moves } from "../table/moves.js";
import type { Part } from "../table/source.js";
import type { Arrangement } from "./arrangement.js";
import { joinRowSets, type MovedValues, movableRows, movedWithin, type RowSet, rowSetOf } from "./row-set.js";

/** Least squares for an arrangement of a set that holds every moved row, and the fitted values of that set. */
export type Refit = (arrangement: Arrangement) => Promise<{ model: LinearModel; fitted: Float64Array }>;

/** Refits from the predictors that the set holds. */
export function refitInMemory(naive: LeastSquares, { predictors, rows }: RowSet): Refit {
  return async (arrangement) => {
    const model = updateModel(naive, productsOf(predictors, naive.model.centre, changesOf(arrangement)));
    return { model, fitted: predict(model, predictors, rows.length)[0] };
  };
}

/** Refits with two passes over the table, for the set that `allMovableRows` gives. */
export function refitByPasses(naive: LeastSquares, { rows }: RowSet, table: ModelledTable, executor: Executor): Refit {
  const { design, parts } = table;
  return async (arrangement) => {
    const local = changesOf(arrangement);
    const changes = { rows: take(rows, new Int32Array(local.rows)), values: local.values };
    const changed = parts
      .map((part) => ({ design, part, centre: naive.model.centre, changes: movedWithin(changes, part) }))
      .filter((input) => input.changes.rows.length > 0);
    const products = new Float64Array(design.columns.length + 1);
    for await (const ofPart of executor.map("refitting", multiplyChanges, changed)) addTo(products, ofPart);
    const model = updateModel(naive, products);
    const inputs = parts.map((part) => ({ design, part, model }));
    return { model, fitted: concatenate(await mapAll(executor, "refitting", predictMovableRows, inputs)) };
  };
}

/** A difference that keeps less than this share of the naive objective has lost too many of its digits. */
const MIN_SHARE_LEFT = 0.1;

/**
 * The objective without a pass over the table, from a set that holds every moved row: the naive one plus Δyᵀ(r₀ + r₁),
 * where r₀ and r₁ are the residuals before and after. Undefined where that would be inaccurate.
 */
export function updatedObjective(
  naive: LeastSquares,
  set: RowSet,
  { model, moves, values }: { model: LinearModel; moves: Moves; values: Float64Array },
): number | undefined {
  const [[before], [after]] = [naive.model, model].map((fit) => predict(fit, set.predictors, set.rows.length));
  let objective = naive.residualSquares[0];
  for (const [k, row] of moves.rows.entries()) {
    const i = lowerBound(set.rows, row);
    objective += (values[k] - set.records[i]) * (set.records[i] - before[i] + (values[k] - after[i]));
  }
  const isAccurate = objective > MIN_SHARE_LEFT * naive.residualSquares[0];
  return isAccurate ? objective : undefined;
}

/** Every row that may move, without its predictors. */
export async function allMovableRows({ design, parts }: ModelledTable, executor: Executor): Promise<RowSet> {
  const inputs = parts.map((part) => ({ design, part }));
  return joinRowSets(await mapAll(executor, "searching", listMovableRows, inputs));
}

/** Δy = P y − y, where it may be other than 0. */
function changesOf(arrangement: Arrangement): MovedValues {
  const rows = new Float64Array(arrangement.movedRows());
  return { rows, values: rows.map((row) => arrangement.values[row] - arrangement.records[row]) };
}

/** Aᵀ Δy, where A = [1, X − centre]. */
function productsOf(predictors: readonly Float64Array[], centre: Float64Array, changes: MovedValues): Float64Array {
  const rows = new Int32Array(changes.rows);
  const products = new Float64Array(predictors.length + 1);
  products[0] = changes.values.reduce((sum, change) => sum + change, 0);
  for (const [j, column] of predictors.entries()) {
    let sum = 0;
    for (let k = 0; k < rows.length; k++) sum += (column[rows[k]] - centre[j]) * changes.values[k];
    products[j + 1] = sum;
  }
  return products;
}

/** β + (RᵀR)⁻¹ Aᵀ Δy. Starting from the table as it came in every time keeps rounding error from piling up. */
function updateModel({ model, triangle }: LeastSquares, products: Float64Array): LinearModel {
  const step = solve(triangle, solveTransposed(triangle, products));
  return {
    centre: model.centre,
    levels: [model.levels[0] + step[0]],
    slopes: [model.slopes[0].map((slope, j) => slope + step[j + 1])],
  };
}

function addTo(sums: Float64Array, terms: Float64Array): void {
  for (let j = 0; j < sums.length; j++) sums[j] += terms[j];
}

interface PartInput {
  design: Design;
  part: Part;
}

export const multiplyChanges: Task<PartInput & { centre: Float64Array; changes: MovedValues }, Float64Array> = {
  name: "multiplyChanges",
  async run({ design, part, centre, changes }, scratch) {
    const products = new Float64Array(centre.length + 1);
    for await (const frame of frames(design, part, scratch)) {
      const { rows, values } = movedWithin(changes, frame);
      addTo(products, productsOf(frame.predictors, centre, { rows: rows.map((row) => row - frame.firstRow), values }));
    }
    return products;
  },
};

export const predictMovableRows: Task<PartInput & { model: LinearModel }, Float64Array> = {
  name: "predictMovableRows",
  async run({ design, part, model }, scratch) {
    const pieces: Float64Array[] = [];
    for await (const frame of frames(design, part, scratch)) {
      pieces.push(take(predict(model, frame.predictors, frame.rowCount)[0], movableRows(frame)));
    }
    return concatenate(pieces);
  },
};

export const listMovableRows: Task<PartInput, RowSet> = {
  name: "listMovableRows",
  async run({ design, part }, scratch) {
    const sets: RowSet[] = [];
    for await (const frame of frames(design, part, scratch)) sets.push(rowSetOf(frame, movableRows(frame), []));
    return joinRowSets(sets);
  },
};
