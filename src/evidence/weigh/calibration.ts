// Turns a weighted sum of comparisons into log L. At each score, rows outnumber decoys by α + (1 − α) L. Given α,
// a rising broken line through those ratios gives L.
import { countUpTo, cutsAt, sortedFinite } from "../../math/quantiles.js";
import { type Items, Weighing } from "./logistic.js";

/** Straight between the knots, and with `tailSlope` beyond them. */
export interface Calibration {
  scores: number[];
  logRatios: number[];
  tailSlope: number;
}

export const AS_IT_IS: Calibration = { scores: [0], logRatios: [0], tailSlope: 1 };

/** Items with a score each, pooled in steps and ascending. */
export interface Pooled {
  scores: Float64Array;
  masses: Float64Array;
}

/** In nats. */
const STEP = 0.05;
const KNOT_SHARES = { decoys: [0.2, 0.5, 0.9, 0.99], rows: [0.1, 0.25, 0.5, 0.9] };
const LEAST_TAIL_SLOPE = 0.15;
const SLOPES = { mean: 1, spread: 0.5, least: 0.01, most: 3 };

const ODDS = 1000;

export function calibrate(scores: Float64Array, items: Items, rate: number): Calibration {
  const [rows, decoys] = pooled(scores, items);
  const points = Float64Array.from([...rows.scores, ...decoys.scores]);
  const ascending = points.toSorted();
  const inner = [
    ...cutsAt(sortedFinite(scores.subarray(0, items.rowCount), 1024), KNOT_SHARES.rows),
    ...cutsAt(sortedFinite(scores.subarray(items.rowCount), 4096), KNOT_SHARES.decoys),
  ];
  const knots = [...new Set([ascending[0] - STEP, ...inner, ascending[ascending.length - 1] + STEP])].sort(
    (a, b) => a - b,
  );
  // Each stretch is measured from its end that is nearer 0, so that slopes of 1 and a constant of 0 change nothing.
  const rise = (score: number, k: number) => clamp(score, knots[k], knots[k + 1]) - clamp(0, knots[k], knots[k + 1]);
  const features = knots.slice(1).map((_, k) => points.map((score) => rise(score, k)));
  const masses = Float64Array.from([...rows.masses, ...decoys.masses]);
  const { weights, constant } = new Weighing(
    { features, masses, rowCount: rows.scores.length, rate, odds: ODDS, mostMass: Infinity, prior: SLOPES },
    features.map(() => 1),
  ).fit();
  const logRatios = knots.map((score) => weights.reduce((sum, slope, k) => sum + slope * rise(score, k), constant));
  return { scores: knots, logRatios, tailSlope: clamp(Math.min(...weights), LEAST_TAIL_SLOPE, 1) };
}

/** In place. */
export function applyCalibration({ scores, logRatios, tailSlope }: Calibration, values: Float64Array): Float64Array {
  const knots = Float64Array.from(scores);
  for (let k = 0; k < values.length; k++) {
    const above = countUpTo(knots, values[k]);
    const from = Math.max(above - 1, 0);
    const isWithin = above > 0 && above < knots.length;
    const slope = isWithin ? (logRatios[above] - logRatios[from]) / (knots[above] - knots[from]) : tailSlope;
    values[k] = logRatios[from] + slope * (values[k] - knots[from]);
  }
  return values;
}

export function pooled(scores: Float64Array, { masses, rowCount }: Items): [rows: Pooled, decoys: Pooled] {
  const pool = (start: number, end: number): Pooled => {
    const totals = new Map<number, number>();
    for (let k = start; k < end; k++) {
      const step = Math.round(scores[k] / STEP) | 0;
      totals.set(step, (totals.get(step) ?? 0) + masses[k]);
    }
    const steps = Float64Array.from(totals.keys()).sort();
    return { scores: steps.map((step) => step * STEP), masses: steps.map((step) => totals.get(step) ?? 0) };
  };
  return [pool(0, rowCount), pool(rowCount, scores.length)];
}

const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(value, most));
