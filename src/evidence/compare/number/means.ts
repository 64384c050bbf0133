// A category with many levels enters a regression as one feature: the target's mean in the other rows of the level.
import { quantileOf, sortedFinite } from "../../../math/quantiles.js";
import type { Profile } from "../../columns/profile.js";
import type { CategoryView, Levels } from "../../columns/views.js";
import { type Feature, LEVELS } from "./formula.js";

export interface LevelMeans {
  feature: Feature;
  /** For each training row, the feature as it would be without that row. */
  leftOut: Float64Array;
}

const MOST_MEANS = 3;
const MOST_TRIED = 32;
/** A level with fewer rows has no mean, since one wrong row could make it. */
const LEAST_ROWS = 3;
const LEAST_CORRELATION = 0.1;

/** Those that follow the target best. */
export function levelMeansOf({ views, categories }: Profile, target: Float64Array, trust: Float64Array): LevelMeans[] {
  const wide = categories.filter((view) => views.levels(view).keys.length > LEVELS.most).slice(0, MOST_TRIED);
  if (wide.length === 0) return [];
  const sorted = sortedFinite(target, 1024);
  const [low, middle, high] = [0.002, 0.5, 0.998].map((share) => quantileOf(sorted, share));
  const centred = target.map((value) => Math.min(Math.max(value, low), high) - middle || 0);
  const weights = trust.map((weight, row) => (Number.isNaN(target[row]) ? 0 : weight));
  const bar = Math.max(LEAST_CORRELATION, 4 / Math.sqrt(trust.length));
  return wide
    .map((view) => ({ view, ...totalsOf(views.levels(view), centred, weights) }))
    .filter(({ correlation }) => correlation > bar)
    .sort((a, b) => b.correlation - a.correlation)
    .slice(0, MOST_MEANS)
    .map(({ view, leftOut, means }) => ({ feature: featureOf(view, views.levels(view), means), leftOut }));
}

/** Means shrink towards the median, the more so the less the levels differ. */
function totalsOf({ codes, counts }: Levels, values: Float64Array, weights: Float64Array) {
  const [sums, sizes] = [new Float64Array(counts.length), new Float64Array(counts.length)];
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] < 0) continue;
    sums[codes[row]] += weights[row] * values[row];
    sizes[codes[row]] += weights[row];
  }
  const leftOut = new Float64Array(codes.length);
  const leaveOut = (prior: number) => {
    for (let row = 0; row < codes.length; row++) {
      const code = codes[row];
      if (counts[code] >= LEAST_ROWS)
        leftOut[row] = (sums[code] - weights[row] * values[row]) / (sizes[code] - weights[row] + prior);
    }
    return correlationOf(leftOut, values, weights);
  };
  const rough = Math.max(leaveOut(1), LEAST_CORRELATION);
  const prior = Math.min(1 / rough ** 2 - 1, 20) + 0.01;
  return { correlation: leaveOut(prior), leftOut, means: sums.map((sum, code) => sum / (sizes[code] + prior)) };
}

function featureOf(view: CategoryView, { keys, counts }: Levels, means: Float64Array): Feature {
  const codes = [...keys.keys()].filter((code) => counts[code] >= LEAST_ROWS);
  return { kind: "mean", view, keys: codes.map((code) => keys[code]), means: codes.map((code) => means[code]) };
}

export function correlationOf(a: Float64Array, b: Float64Array, weights: Float64Array): number {
  let [total, sumA, sumB, squaresA, squaresB, products] = [0, 0, 0, 0, 0, 0];
  for (let row = 0; row < a.length; row++) {
    const weight = weights[row];
    total += weight;
    sumA += weight * a[row];
    sumB += weight * b[row];
    squaresA += weight * a[row] * a[row];
    squaresB += weight * b[row] * b[row];
    products += weight * a[row] * b[row];
  }
  const spreads = Math.sqrt((squaresA - sumA ** 2 / total) * (squaresB - sumB ** 2 / total));
  return (products - (sumA * sumB) / total) / spreads || 0;
}
