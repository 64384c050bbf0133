// The named regression after the repair: least squares on the output, with each row weighted by its confidence.

import { frames } from "../../columns/frames.js";
import type { Design } from "../../columns/table.js";
import type { LostInformation } from "../../evidence/mixture/information.js";
import type { Executor, Task } from "../../exec/executor.js";
import { foldAll } from "../../exec/executor.js";
import type { Series } from "../../exec/series.js";
import { readSeries } from "../../exec/series.js";
import type { NaiveFit } from "../../local-search/naive-fit.js";
import { subtract, sum } from "../../math/columns.js";
import type { Factor } from "../../math/factor.js";
import { addFit, factorColumns, mergeFactors } from "../../math/factor.js";
import type { LeastSquares } from "../../math/least-squares.js";
import { solveLeastSquares, unitVariances } from "../../math/least-squares.js";
import { coefficientsOf } from "../../math/model.js";
import { rowsOf } from "../../table/rows.js";
import type { Part } from "../../table/source.js";
import { compareCoefficients } from "../coefficients.js";
import type { Brief, Findings, Regression } from "../findings.js";
import { NO_REGRESSION } from "../findings.js";
import { movesSince } from "../reordering.js";
import { overwrite, readColumns, type Sparse, sparseWithin, valuesAt } from "../series.js";
import type { NamedModel } from "./fit.js";
import type { TrainingTable } from "./table.js";

/** All that least squares needs of the output table. */
interface Refitted {
  /** With each row weighted by its confidence; and as it is, if any row moved. */
  weighted: Factor;
  plain?: Factor;
  /** The sum of the weights. */
  rightRows: number;
}

interface RefitInput {
  design: Design;
  part: Part;
  responses: Series[];
  /** The responses of the rows that took another record. */
  arrivals: Sparse;
  anyMoved: boolean;
  fitted: Series[];
  confidence: Series;
}

const STAGE = "refitting";
/** A trace of weight still places a category that has no trusted row. */
const LEAST_WEIGHT = 1e-12;

/** Adds what only a named model has to the findings. `table` may have been re-ordered since `asFound` was fitted. */
export async function withRegression(
  findings: Findings,
  model: NamedModel,
  { table, asFound }: { table: TrainingTable; asFound: NaiveFit },
  { skipRefit }: Brief,
  executor: Executor,
): Promise<Findings> {
  const regression = skipRefit
    ? NO_REGRESSION
    : estimateFit(table, asFound, await refit(findings, model, table, executor), model.lost);
  return { ...findings, ...regression, warnings: [...table.naive.warnings, ...findings.warnings] };
}

async function refit(
  { moves, rows }: Findings,
  { mixture }: NamedModel,
  { design, parts, responses, reordering }: TrainingTable,
  executor: Executor,
): Promise<Refitted> {
  const { fitted, confidence } = rows;
  const matched = movesSince(reordering.moves, moves);
  const arrived = { rows: matched.rows, columns: await valuesAt(responses, matched.sources, executor, STAGE) };
  const common = { design, responses, anyMoved: matched.rows.length > 0, fitted, confidence };
  const inputs = parts.map((part) => ({ ...common, part, arrivals: sparseWithin(arrived, rowsOf(part)) }));
  const { weighted, plain, rightRows } = await foldAll(executor, STAGE, refitPart, inputs, merge);
  return { weighted: addFit(weighted, mixture.model), plain: plain && addFit(plain, mixture.model), rightRows };
}

/** Factors the residuals. Responses that fit closely would take a second pass. */
export const refitPart: Task<RefitInput, Refitted> = {
  name: "refitPart",
  async run({ design, part, responses, arrivals, anyMoved, fitted, confidence }, scratch) {
    const { start, end } = rowsOf(part);
    const expected = readColumns(scratch, fitted, { start, end });
    const held = readColumns(scratch, responses, { start, end }).map((values) => values.slice());
    overwrite(held, start, arrivals);
    const residuals = held.map((values, k) => subtract(values, expected[k], 1, values));
    const weights = weightsOf(readSeries(scratch, confidence, start, end), residuals[0]);
    const totals: Refitted[] = [];
    for await (const { firstRow, rowCount, predictors, usable, lone } of frames(design, part, scratch)) {
      const within = (values: Float64Array) => values.subarray(firstRow - part.firstRow).subarray(0, rowCount);
      for (const row of lone) within(weights)[row] = usable[row];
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

/** A row that lacks a value gets no weight. */
function weightsOf(confidences: Float64Array, residuals: Float64Array): Float64Array {
  const weights = new Float64Array(confidences.length);
  for (let at = 0; at < weights.length; at++) {
    if (!Number.isNaN(residuals[at])) weights[at] = Math.max(confidences[at], LEAST_WEIGHT) || 0;
  }
  return weights;
}

function merge(a: Refitted, b: Refitted): Refitted {
  return {
    weighted: mergeFactors(a.weighted, b.weighted),
    plain: a.plain && b.plain && mergeFactors(a.plain, b.plain),
    rightRows: a.rightRows + b.rightRows,
  };
}

function estimateFit(
  { design, intercept, naive }: TrainingTable,
  asFound: NaiveFit,
  { weighted, plain, rightRows }: Refitted,
  lost: LostInformation,
): Regression {
  const shape = { predictors: design.columns.length, intercept };
  const fit = solveLeastSquares(weighted, shape);
  const freedom = Math.max(rightRows - fit.rank, 1);
  const errors = errorsOf(fit, freedom, lost, intercept);
  const total = ({ residualSquares }: LeastSquares) => sum(Float64Array.from(residualSquares));
  return {
    coefficients: compareCoefficients(design, intercept, asFound, { model: fit.model, errors, freedom }),
    objective: { before: total(asFound), after: total(plain ? solveLeastSquares(plain, shape) : naive) },
  };
}

/** Var = inflation · σ² (XᵀWX)⁻¹ + stretch variance · (∂ coefficient / ∂ stretch)². */
function errorsOf(fit: LeastSquares, freedom: number, lost: LostInformation, intercept: boolean): Float64Array[] {
  const variances = unitVariances(fit);
  return coefficientsOf(fit.model).map((coefficients, k) => {
    const noiseVariance = (lost.inflation * fit.residualSquares[k]) / freedom;
    return coefficients.map((coefficient, j) => {
      // A stretch turns the fit about its centre, where it keeps its level.
      const sensitivity = j === 0 && intercept ? coefficient - fit.model.levels[k] : coefficient;
      return Math.sqrt(noiseVariance * variances[j] + lost.stretchVariance * sensitivity ** 2);
    });
  });
}
