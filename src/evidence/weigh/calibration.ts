// Turns a weighted sum of comparisons into log L: a rising broken line, fitted so that at each score the rows
// outnumber the decoys by α + (1 − α) L. Its low end, where only wrong rows are left, gives α.
import { countUpTo, cutsAt, sortedFinite } from "../../math/quantiles.js";
import { builtOnce } from "../compare/comparer.js";
import { type Contest, weighAgainstDecoys } from "./logistic.js";

/** Straight between the knots, and with `tailSlope` beyond them. */
export interface Calibration {
  scores: number[];
  logRatios: number[];
  tailSlope: number;
}

const KNOT_SHARES = { decoys: [0.5, 0.9, 0.99], rows: [0.25, 0.5, 0.9] };
const SLOPES = { mean: 1, spread: 0.5, least: 0.15, most: 3 };
/** Items are pooled in steps of this many nats. */
const STEP = 0.1;

/** `scores` and `masses` list the rows and then the decoys. */
export function calibrate(scores: Float64Array, contest: Omit<Contest, "features" | "prior">, rate: number) {
  const { masses, rowCount, odds } = contest;
  const [rows, decoys] = [
    [0, rowCount],
    [rowCount, scores.length],
  ].map(([start, end]) => pooled(scores.subarray(start, end), masses.subarray(start, end)));
  const points = Float64Array.from([...rows.keys(), ...decoys.keys()]);
  const ascending = sortedFinite(points);
  const inner = [
    ...cutsAt(sortedFinite(scores.subarray(0, rowCount), 1024), KNOT_SHARES.rows),
    ...cutsAt(sortedFinite(scores.subarray(rowCount), 4096), KNOT_SHARES.decoys),
  ];
  const knots = [...new Set([ascending[0] - STEP, ...inner, ascending[ascending.length - 1] + STEP])].sort(
    (a, b) => a - b,
  );
  // Each stretch is measured from its end that is nearer 0, so that slopes of 1 and a constant of 0 change nothing.
  const rise = (score: number, k: number) => clamp(score, knots[k], knots[k + 1]) - clamp(0, knots[k], knots[k + 1]);
  const features = knots.slice(1).map((_, k) => points.map((score) => rise(score, k)));
  const fit = weighAgainstDecoys(
    {
      features,
      masses: Float64Array.from([...rows.values(), ...decoys.values()]),
      rowCount: rows.size,
      odds,
      prior: SLOPES,
    },
    { weights: features.map(() => 1), constant: clamp(0, knots[0], knots[knots.length - 1]), rate },
  );
  const logRatios = knots.map((score) =>
    fit.weights.reduce((sum, slope, k) => sum + slope * rise(score, k), fit.constant),
  );
  const calibration: Calibration = { scores: knots, logRatios, tailSlope: Math.min(...fit.weights, 1) };
  return { calibration, rate: fit.rate };
}

const knotsOf = builtOnce((scores: number[]) => Float64Array.from(scores));

/** In place. */
export function applyCalibration({ scores, logRatios, tailSlope }: Calibration, values: Float64Array): Float64Array {
  const knots = knotsOf(scores);
  for (let k = 0; k < values.length; k++) {
    const above = countUpTo(knots, values[k]);
    const from = Math.max(above - 1, 0);
    const isWithin = above > 0 && above < knots.length;
    const slope = isWithin ? (logRatios[above] - logRatios[from]) / (knots[above] - knots[from]) : tailSlope;
    values[k] = logRatios[from] + slope * (values[k] - knots[from]);
  }
  return values;
}

function pooled(scores: Float64Array, masses: Float64Array): Map<number, number> {
  const totals = new Map<number, number>();
  for (let k = 0; k < scores.length; k++) {
    const step = Math.round(scores[k] / STEP);
    totals.set(step, (totals.get(step) ?? 0) + masses[k]);
  }
  return new Map([...totals].map(([step, mass]) => [step * STEP, mass]));
}

const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(value, most));
