// The noise of right rows, and one step of its fit.

import { add, addTo, type Columns, divide, multiply, residualsOf, scatterOf, sum } from "../../math/columns.js";
import { dot, type Triangle } from "../../math/triangle.js";
import { bend, type Curve, fitBends, fitSpread, gridOf, spreadsOf } from "./curves.js";
import { fitSkew, noSkew, type Skew, skewedSquares } from "./skew.js";
import { cholesky, type Student, whiten } from "./student.js";
import { fitTails } from "./tails.js";

/** How the records of rightly linked rows lie about their fitted values. A row's scale matrix is RᵀR times its spread. */
export interface Noise extends Student {
  bends: Curve[];
  spreads: Curve[];
  skew: Skew;
}

interface Residuals {
  observed: Columns;
  fitted: Columns;
  /** The probability that each row is right. */
  right: Float64Array;
  /** Under the previous estimate: each row's `tailWeight` and spread, and the skew. Without that, neither skew nor bends are fitted. */
  tailWeights: Float64Array;
  spreads: Float64Array;
  skew?: Skew;
  /** The number of coefficients that were fitted to each response. */
  rank: number;
  /** For each response, the variance that rounding alone gives it. */
  floors: readonly number[];
}

/** One step of EM for the bends, shape, skew and spread, and then the best tails and overall scale for those. */
export function fitNoise(given: Residuals): Noise {
  const { observed, fitted, right, rank, floors } = given;
  const weights = multiply(right, given.tailWeights);
  const precisions = divide(weights, given.spreads);
  const grids = fitted.map(gridOf);
  const bends = given.skew ? fitBends(grids, residualsOf(observed, fitted), precisions, floors) : [];
  const residuals = residualsOf(observed, bend(bends, fitted));
  const freedom = Math.max(sum(right) - rank, 1);
  const root = cholesky(regularised(scatterOf(residuals, precisions, sum(weights)), floors, freedom));
  const white = whiten(root, residuals);
  const skew = given.skew ? fitSkew(white, given.spreads, weights, given.skew) : noSkew(white.length);

  // Rounding counts as noise even where the fit hits the rounded value, or the scale would collapse on those rows.
  const rounding = whiten(root, diagonalOf(floors.map(Math.sqrt))).map((values) => dot(values, values));
  const squares = skewedSquares(skew, white, given.spreads).map((values, k) => addTo(values, rounding[k]));
  const spreads = fitSpread(
    grids,
    squares.reduce((a, b) => add(a, b)),
    weights,
  );

  // With tails heavier than this, passing through `rank` rows exactly would beat any honest fit.
  const fewestDegrees = (2 * rank * root.length) / freedom;
  const rowSpreads = spreadsOf(spreads, fitted);
  const standardised = squares.map((values) => divide(values, rowSpreads));
  const { degrees, variance, separateTails } = fitTails(standardised, right, fewestDegrees);
  // Fitting shrinks the residuals, and a scale that was estimated from few rows fattens the tails.
  const scale = Math.sqrt(variance * (1 + rank / freedom));
  return {
    root: root.map((column) => column.map((entry) => entry * scale)),
    degrees: 1 / (1 / degrees + 1 / (freedom + 1)),
    separateTails,
    bends,
    spreads,
    skew: { leans: skew.leans, modes: skew.modes.map((mode) => mode / scale) },
  };
}

/** Correlations that rest on few rows are pulled towards 0, so that no direction seems free of noise by chance. */
function regularised(scatter: Triangle, floors: readonly number[], freedom: number): Triangle {
  const kept = 1 - Math.min(1, (scatter.length / freedom) ** 2);
  return scatter.map((column, k) => column.map((entry, j) => (j === k ? entry + floors[k] : entry * kept)));
}

function diagonalOf(values: readonly number[]): Float64Array[] {
  return values.map((value, k) => Float64Array.from(values, (_, j) => (j === k ? value : 0)));
}
