// Turns a weighted sum of comparisons into log L. At each score, rows outnumber decoys by α + (1 − α) L. The low end,
// where only wrong rows are left, gives α. A rising broken line through the rest gives L.
import { countUpTo, cutsAt, sortedFinite } from "../../math/quantiles.js";
import { type Items, weighAgainstDecoys } from "./logistic.js";

/** Straight between the knots, and with `tailSlope` beyond them. */
export interface Calibration {
  scores: number[];
  logRatios: number[];
  tailSlope: number;
}

export const AS_IT_IS: Calibration = { scores: [0], logRatios: [0], tailSlope: 1 };

/** Items with a score each, pooled in steps and ascending. */
interface Pooled {
  scores: Float64Array;
  masses: Float64Array;
}

/** In nats. */
const STEP = 0.05;
/** Shares of the decoys, below which the rows are counted. */
const LOW_ENDS = [0.03, 0.06, 0.1, 0.15, 0.22, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96];
/** In standard errors: a lower end with so many fewer rows than expected shows that the wider one holds right rows. */
const SHORTFALL = 1.5;
const MOST_WRONG = 0.95;
const KNOT_SHARES = { decoys: [0.2, 0.5, 0.9, 0.99], rows: [0.1, 0.25, 0.5, 0.9] };
const SLOPES = { mean: 1, spread: 0.5, least: 0.15, most: 3 };
const ODDS = 30;

/** α, from the widest low end in which rows and decoys still keep the same proportion. */
export function wrongShareOf(scores: Float64Array, items: Items): number {
  const [rows, decoys] = pooled(scores, items);
  const { rowCount } = items;
  const ends: { rows: number; decoys: number }[] = [];
  for (let k = 0, next = 0, end = { rows: 0, decoys: 0 }; k < decoys.scores.length; k++) {
    end.decoys += decoys.masses[k];
    while (rows.scores[next] <= decoys.scores[k]) end.rows += rows.masses[next++];
    if (end.decoys < LOW_ENDS[ends.length] * rowCount) continue;
    while (end.decoys >= LOW_ENDS[ends.length] * rowCount) ends.push(end);
    end = { ...end };
    if (ends.length === LOW_ENDS.length) break;
  }
  const decoysPerRow = (scores.length - rowCount) / rowCount;
  const fallsShort = (lower: (typeof ends)[0], wider: (typeof ends)[0]) => {
    const share = lower.decoys / wider.decoys;
    const variance = wider.rows * share * (1 - share) * (1 + wider.rows / wider.decoys / decoysPerRow);
    return wider.rows * share - lower.rows - 0.5 > SHORTFALL * Math.sqrt(variance);
  };
  const mixed = ends.findIndex((wider, k) => ends.slice(0, k).some((lower) => fallsShort(lower, wider)));
  const end = ends[(mixed < 0 ? ends.length : mixed) - 1];
  return Math.max(Math.min(end.rows / end.decoys, MOST_WRONG), 0.1 / rowCount);
}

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
  const { weights, constant } = weighAgainstDecoys(
    { features, masses, rowCount: rows.scores.length, rate, odds: ODDS, prior: SLOPES },
    { weights: features.map(() => 1), constant: 0 },
  );
  const logRatios = knots.map((score) => weights.reduce((sum, slope, k) => sum + slope * rise(score, k), constant));
  return { scores: knots, logRatios, tailSlope: Math.min(...weights, 1) };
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

function pooled(scores: Float64Array, { masses, rowCount }: Items): [rows: Pooled, decoys: Pooled] {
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
