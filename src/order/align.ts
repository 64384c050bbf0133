import { bulkOf, clamp } from "../evidence/mixture/bulk.js";
import { isMostlyRight, regress } from "../evidence/mixture/cases.js";
import { addTo, type Columns, sum } from "../math/columns.js";
import { predict } from "../math/model.js";
import { positionsWhere } from "../math/take.js";
import { dot } from "../math/triangle.js";
import { OFFSETS, partnersAt, pickPairs, type Sequence } from "./sequence.js";

/** Each window of this many rows is aligned as a whole. */
const WINDOW_ROWS = 256;
/** A few responses show an offset as well as all do. */
const RESPONSES_SCANNED = 3;
/** Values are clipped close to their bulk, so that two outliers cannot align a window between them. */
const CLIP_MARGIN = 0.5;
/** In units of χ²: what a window must gain by an offset of its own. The best of 65 gains about 8 by chance. */
const WINDOW_PRICE = 16;

/**
 * Pairs each row with the record at its window's likeliest offset. A model cannot be fitted to a table that is
 * mostly shifted, nor a shift be found without a model, so this breaks the circle with plain correlations.
 */
export function align(sequence: Sequence): Sequence {
  if (isMostlyRight(regress(sequence, true))) return sequence;
  const tamed = {
    rows: sequence.rows,
    predictors: sequence.predictors.map(tame),
    responses: sequence.responses.slice(0, RESPONSES_SCANNED).map(tame),
  };
  const partners = OFFSETS.map((offset) => partnersAt(sequence.rows, offset));
  const pairsBy = (source: Sequence, choices: number[]) => {
    const partnerOf = (position: number) => partners[choices[Math.floor(position / WINDOW_ROWS)]][position];
    const positions = positionsWhere(source.rows.length, (position) => partnerOf(position) >= 0);
    return pickPairs(source, positions, positions.map(partnerOf));
  };

  const rough = chooseOffsets(tamed.predictors, tamed.responses, partners);
  if (rough.every((choice) => choice === 0)) return sequence;
  const fitted = predict(regress(pairsBy(tamed, rough), true).model, tamed.predictors, tamed.rows.length);
  const choices = chooseOffsets(fitted.map(tame), tamed.responses, partners);
  // A model that was fitted to a wrong offset still suits that offset best, by about its number of coefficients.
  const price = 2 * tamed.predictors.length * tamed.responses.length + 2 * WINDOW_PRICE * new Set(choices).size;
  return explained(pairsBy(tamed, choices)) > explained(tamed) + price ? pairsBy(sequence, choices) : sequence;
}

/** For each window, an index into `OFFSETS`: the best for the whole sequence, unless another is clearly better there. */
function chooseOffsets(predictors: Columns, responses: Columns, partners: Int32Array[]): number[] {
  const count = responses[0].length;
  const windows = Math.ceil(count / WINDOW_ROWS);
  const local = Array.from({ length: windows }, () => new Float64Array(OFFSETS.length));
  const overall = new Float64Array(OFFSETS.length);
  const records = new Float64Array(count);
  for (const [choice, partnerOf] of partners.entries()) {
    for (const values of responses) {
      for (let i = 0; i < count; i++) records[i] = partnerOf[i] < 0 ? 0 : values[partnerOf[i]];
      for (const predictor of predictors) {
        let total = 0;
        for (let window = 0; window < windows; window++) {
          const end = Math.min((window + 1) * WINDOW_ROWS, count);
          let products = 0;
          for (let i = window * WINDOW_ROWS; i < end; i++) products += predictor[i] * records[i];
          local[window][choice] += (products * products) / Math.min(WINDOW_ROWS, count);
          total += products;
        }
        overall[choice] += (total * total) / count;
      }
    }
  }
  const price = WINDOW_PRICE + 4 * Math.sqrt(2 * predictors.length * responses.length);
  const bestOf = (scores: Float64Array, fallback: number) => {
    const best = Math.max(...scores);
    return best > scores[fallback] + price ? scores.indexOf(best) : fallback;
  };
  const usual = bestOf(overall, 0);
  return local.map((scores) => bestOf(scores, usual));
}

/** The likelihood ratio statistic of the regression against none. */
function explained(sequence: Sequence): number {
  const { residualSquares, totalSquares } = regress(sequence, true);
  const gains = totalSquares.map((total, k) => Math.log(total / Math.max(residualSquares[k], 1e-6 * total)) || 0);
  return sequence.rows.length * gains.reduce((total, gain) => total + gain);
}

/** Clipped, with mean 0 and variance 1. */
function tame(values: Float64Array): Float64Array {
  const clipped = clamp(values, bulkOf(values, CLIP_MARGIN));
  addTo(clipped, -sum(clipped) / clipped.length);
  const scale = Math.sqrt(dot(clipped, clipped) / clipped.length) || 1;
  return clipped.map((value) => value / scale);
}
