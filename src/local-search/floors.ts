import type { NaiveFit } from "./naive-fit.js";

/** Residuals below this share of the response's spread may be rounding error of the fit, */
const FIT_PRECISION = 1e-10;
/** and those below this share of its mean may be rounding error of its values. */
const VALUE_PRECISION = 4 * Number.EPSILON;
/** Two rows whose fitted values differ only by rounding seem to gain some 1e-16 of the objective. */
const OBJECTIVE_PRECISION = 1e-12;
/** Up to this many swaps cost little, however small their gains. */
const CHEAP_SWAPS = 20_000;
/** Once this share of the rows has moved, the others are too few to hold the coefficients in place. */
const ADRIFT_SHARE = 0.8;

interface Standing {
  objective: number;
  swaps: number;
  moved: number;
}

export interface Floors {
  /** What every swap must gain: the tolerance, and more than rounding error could seem to gain. */
  swap: number;
  /** What the best swap must gain for the search to go on. */
  step: number;
  /** When the best swap gains less than this, the fit is as good as settled, and a batch takes in every row. */
  settled: number;
}

/**
 * Under noise and with no R, the search ends up sorting the whole response by its fitted values. The coefficients then
 * drift through millions of minute swaps. So once they are adrift, the search sorts all rows at once, and goes on only
 * for a swap that gains more than one row's share of the objective.
 */
export function floorsOf(naive: NaiveFit, tolerance: number, { objective, swaps, moved }: Standing): Floors {
  const { totalSquares, usableRows, model } = naive;
  const rounding =
    FIT_PRECISION * Math.sqrt(totalSquares[0] / usableRows) + VALUE_PRECISION * Math.abs(model.levels[0]);
  const swap = Math.max(tolerance, 2 * rounding ** 2, OBJECTIVE_PRECISION * objective);
  const isAdrift = moved > ADRIFT_SHARE * usableRows && swaps > CHEAP_SWAPS;
  const floors = { swap, step: swap, settled: objective / usableRows };
  return isAdrift ? adrift(floors, objective / usableRows) : floors;
}

/** Every batch sorts all rows, and a step must gain `rowShare`, one row's share of the objective. */
export function adrift({ swap, step }: Floors, rowShare: number): Floors {
  return { swap, step: Math.max(step, rowShare), settled: Number.POSITIVE_INFINITY };
}
