import { addTo, type Columns, subtract, sum } from "../math/columns.js";
import { take } from "../math/take.js";

/** Runs are sought up to this many rows away, in either direction. */
export const MAX_OFFSET = 32;

/** Every offset, the smallest first, so that ties go to the simplest explanation. */
export const OFFSETS = Array.from({ length: 2 * MAX_OFFSET + 1 }, (_, k) => (k % 2 ? -(k + 1) / 2 : k / 2));

/** Some of a table's rows, mostly in stretches of neighbours. No value is missing. */
export interface Sequence {
  /** Ascending. */
  rows: Float64Array;
  predictors: Columns;
  responses: Columns;
}

/** Values count as ordered from this autocorrelation on, or from this many standard errors of chance. */
const ORDERED = { correlation: 0.15, errors: 4 };

/** Predictors from `positions`, responses from `partners`. */
export function pickPairs(sequence: Sequence, positions: Int32Array, partners = positions): Sequence {
  return {
    rows: take(sequence.rows, positions),
    predictors: sequence.predictors.map((values) => take(values, positions)),
    responses: sequence.responses.map((values) => take(values, partners)),
  };
}

/** For each position, that of the row `offset` further on, or -1. */
export function partnersAt(rows: Float64Array, offset: number): Int32Array {
  const partners = new Int32Array(rows.length);
  for (let position = 0, partner = 0; position < rows.length; position++) {
    while (partner < rows.length && rows[partner] < rows[position] + offset) partner++;
    partners[position] = partner < rows.length && rows[partner] === rows[position] + offset ? partner : -1;
  }
  return partners;
}

/** Each row minus the one before, where both are present. */
export function differencesOf(sequence: Sequence): Sequence {
  const before = partnersAt(sequence.rows, -1).filter((position) => position >= 0);
  const after = before.map((position) => position + 1);
  const differences = (values: Float64Array) => subtract(take(values, after), take(values, before));
  return {
    rows: take(sequence.rows, after),
    predictors: sequence.predictors.map(differences),
    responses: sequence.responses.map(differences),
  };
}

/** Whether some column follows row order: a trend, a cycle, a sort, or groups of like rows. */
export function isOrdered(rows: Float64Array, columns: Columns): boolean {
  const limit = Math.max(ORDERED.correlation, ORDERED.errors / Math.sqrt(rows.length));
  const signs = columns.map(signsOf);
  return OFFSETS.filter((offset) => offset > 0).some((lag) => {
    const partners = partnersAt(rows, lag);
    return signs.some((values) => Math.abs(correlationAt(values, partners)) > limit);
  });
}

/** How much neighbours resemble each other, in the column where they do most. Never negative. */
export function smoothnessOf(rows: Float64Array, columns: Columns): number {
  const partners = partnersAt(rows, 1);
  return Math.max(0, ...columns.map((values) => correlationAt(signsOf(values), partners)));
}

/** The side of the median, less its mean: no outlier can hide or fake a pattern in these. */
function signsOf(values: Float64Array): Float64Array {
  const median = values.slice().sort()[values.length >> 1];
  const signs = values.map((value) => Math.sign(value - median));
  return addTo(signs, -sum(signs) / signs.length);
}

function correlationAt(values: Float64Array, partners: Int32Array): number {
  let products = 0;
  let squares = 0;
  for (let i = 0; i < values.length; i++) {
    if (partners[i] >= 0) products += values[i] * values[partners[i]];
    squares += values[i] * values[i];
  }
  return products / squares || 0;
}
