// The weight of the noise's tails, by maximum likelihood.
import { add, type Columns } from "../../math/columns.js";
import { positionsWhere } from "../../math/take.js";
import { logFall, logUnitPeak, tailWeight } from "./student.js";

/** From Cauchy to as good as normal. */
const DEGREES = { least: 1, most: 1000 };
/**
 * Chance can only make normal noise seem heavier, never lighter, which would leave every doubtful row too trusted.
 * So tails must gain this much log likelihood. Few rows could not show them, and get the benefit of the doubt.
 */
const TAIL_PRICE = { most: 4, perRow: 0.001 };
/** Each step of the search cuts the range of 1 / degrees by the golden ratio. */
const SEARCH_STEPS = 12;
const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** Distances are binned by their logarithm, this many bins to a factor of e. */
const BINS_PER_UNIT = 8;
const LOG_DISTANCE_LIMIT = 40;

interface Bin {
  distance: number;
  weight: number;
}

function binDistances(columns: Columns, weights: Float64Array): Bin[] {
  const binWeights = new Float64Array(2 * LOG_DISTANCE_LIMIT * BINS_PER_UNIT + 1);
  const totals = new Float64Array(binWeights.length);
  for (const distances of columns) addToBins(distances, weights, binWeights, totals);
  const filled = positionsWhere(binWeights.length, (bin) => binWeights[bin] > 0);
  return Array.from(filled, (bin) => ({ distance: totals[bin] / binWeights[bin], weight: binWeights[bin] }));
}

function addToBins(distances: Float64Array, weights: Float64Array, binWeights: Float64Array, totals: Float64Array) {
  for (let i = 0; i < distances.length; i++) {
    const position = (Math.log(distances[i]) + LOG_DISTANCE_LIMIT) * BINS_PER_UNIT;
    const bin = Math.max(0, Math.min(binWeights.length - 1, Math.round(position)));
    binWeights[bin] += weights[i];
    totals[bin] += weights[i] * distances[i];
  }
}

/** From the rows' squared distances along each axis: the likeliest tails, and the factor on the variance that suits them. */
export function fitTails(squares: Columns, weights: Float64Array, fewestDegrees: number) {
  const price = Math.min(TAIL_PRICE.most, TAIL_PRICE.perRow * weights.length);
  const distances = squares.reduce((a, b) => add(a, b));
  const shared = searchDegrees(binDistances([distances], weights), squares.length, fewestDegrees, price);
  if (squares.length === 1 || shared.degrees === DEGREES.most) return { ...shared, separateTails: false };
  const separate = searchDegrees(binDistances(squares, weights), 1, fewestDegrees, price);
  const separateTails = separate.logLikelihood > shared.logLikelihood + TAIL_PRICE.most;
  return { ...(separateTails ? separate : shared), separateTails };
}

function searchDegrees(bins: Bin[], dimensions: number, fewestDegrees: number, price: number) {
  let variance = 1;
  const evaluate = (heaviness: number) => {
    const degrees = 1 / heaviness;
    for (let step = 0; step < 4; step++) variance = nextVariance(bins, degrees, dimensions, variance);
    const peak = logUnitPeak(degrees, dimensions) - (dimensions / 2) * Math.log(variance);
    let logLikelihood = 0;
    for (const { distance, weight } of bins) {
      logLikelihood += weight * (peak - logFall(distance / variance, degrees, dimensions));
    }
    return { heaviness, degrees, variance, logLikelihood };
  };
  let [low, high] = [1 / DEGREES.most, 1 / Math.min(Math.max(DEGREES.least, fewestDegrees), DEGREES.most)];
  let [lighter, heavier] = [evaluate(high - GOLDEN * (high - low)), evaluate(low + GOLDEN * (high - low))];
  for (let step = 0; step < SEARCH_STEPS; step++) {
    if (lighter.logLikelihood > heavier.logLikelihood) {
      [high, heavier] = [heavier.heaviness, lighter];
      lighter = evaluate(high - GOLDEN * (high - low));
    } else {
      [low, lighter] = [lighter.heaviness, heavier];
      heavier = evaluate(low + GOLDEN * (high - low));
    }
  }
  const normal = evaluate(1 / DEGREES.most);
  return lighter.logLikelihood > normal.logLikelihood + price ? lighter : normal;
}

function nextVariance(bins: Bin[], degrees: number, dimensions: number, variance: number): number {
  let total = 0;
  let count = 0;
  for (const { distance, weight } of bins) {
    const share = weight * tailWeight(distance / variance, degrees, dimensions);
    total += share * distance;
    count += share;
  }
  return total / (count * dimensions);
}
