import { BYTES, claimMemory, heightOf, kernels } from "./kernels.js";
import { dot } from "./triangle.js";

/** Response k is `levels[k] + slopes[k] · (x − centre)`, a form that stays accurate far from 0. Plain data. */
export interface LinearModel {
  centre: Float64Array;
  levels: number[];
  slopes: Float64Array[];
}

type Columns = readonly Float64Array[];

/** Memory is read fastest in long stretches of one column, and four of these still fit the second-level cache. */
const STRETCH_ROWS = 4096;
const GROUP = 4;

/** The fitted values of each response. A row with a missing predictor gets NaN. */
export function predict(model: LinearModel, predictors: readonly Float64Array[], rowCount: number): Float64Array[] {
  const fitted = model.slopes.map(() => new Float64Array(rowCount));
  for (let start = 0; start < rowCount; start += STRETCH_ROWS) {
    predictStretch(model, predictors, start, Math.min(start + STRETCH_ROWS, rowCount), fitted);
  }
  return fitted;
}

function predictStretch(model: LinearModel, predictors: Columns, start: number, end: number, fitted: Columns): void {
  const height = heightOf(end - start);
  const pitch = height / BYTES;
  const terms = (GROUP + fitted.length) * pitch;
  const memory = claimMemory(terms + 2 * GROUP);
  for (let first = 0; first < predictors.length; first += GROUP) {
    for (let j = 0; j < GROUP; j++) {
      if (first + j < predictors.length) memory.set(predictors[first + j].subarray(start, end), j * pitch);
      else memory.fill(0, j * pitch, (j + 1) * pitch);
    }
    for (let k = 0; k < fitted.length; k++) {
      memory.fill(0, terms);
      memory.set(model.centre.subarray(first, first + GROUP), terms);
      memory.set(model.slopes[k].subarray(first, first + GROUP), terms + GROUP);
      kernels.addFourCentred((GROUP + k) * height, 0, height, terms * BYTES);
    }
  }
  for (let k = 0; k < fitted.length; k++) {
    // The level comes last: a large one would round every term that is added to it.
    kernels.shiftAndScale((GROUP + k) * height, (GROUP + k) * height, height, model.levels[k], 1);
    fitted[k].set(memory.subarray((GROUP + k) * pitch, (GROUP + k) * pitch + end - start), start);
  }
}

/** For each response, the intercept (0 if the model has none) and then the slopes. */
export function coefficientsOf({ centre, levels, slopes }: LinearModel): Float64Array[] {
  return slopes.map((ofResponse, k) => withIntercept(levels[k] - dot(ofResponse, centre), ofResponse));
}

function withIntercept(intercept: number, slopes: Float64Array): Float64Array {
  const coefficients = new Float64Array(slopes.length + 1);
  coefficients[0] = intercept;
  coefficients.set(slopes, 1);
  return coefficients;
}
