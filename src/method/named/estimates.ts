import type { Design } from "../../columns/table.js";
import type { LostInformation } from "../../evidence/mixture/information.js";
import { plainlyWrongShare, plausibleRates } from "../../evidence/mixture/rate/tally.js";
import type { NaiveFit } from "../../local-search/naive-fit.js";
import { sum } from "../../math/columns.js";
import { type LeastSquares, solveLeastSquares, unitVariances } from "../../math/least-squares.js";
import { coefficientsOf } from "../../math/model.js";
import { compareCoefficients, NORMAL_QUANTILE_975 } from "../coefficients.js";
import type { Regression } from "../findings.js";
import type { Scored } from "./fit-table.js";
import type { Refitted } from "./refit.js";

/** Least squares on the output, with each row weighted by its confidence. */
export function estimateFit(
  { design, intercept }: { design: Design; intercept: boolean },
  naive: NaiveFit,
  { weighted, plain, rightRows }: Refitted,
  lost: LostInformation,
): Regression {
  const shape = { predictors: design.columns.length, intercept };
  const fit = solveLeastSquares(weighted, shape);
  const freedom = Math.max(rightRows - fit.rank, 1);
  const errors = errorsOf(fit, freedom, lost, intercept);
  const total = ({ residualSquares }: LeastSquares) => sum(Float64Array.from(residualSquares));
  return {
    coefficients: compareCoefficients(design, intercept, naive, { model: fit.model, errors, freedom }),
    objective: { before: total(naive), after: total(plain ? solveLeastSquares(plain, shape) : naive) },
  };
}

/** Var = inflation · σ² (XᵀWX)⁻¹ + stretch variance · (∂ coefficient / ∂ stretch)². */
function errorsOf(fit: LeastSquares, freedom: number, lost: LostInformation, intercept: boolean): Float64Array[] {
  const variances = unitVariances(fit);
  return coefficientsOf(fit.model).map((coefficients, k) => {
    const noiseVariance = (lost.inflation * fit.residualSquares[k]) / freedom;
    return coefficients.map((coefficient, j) => {
      // A stretch turns the fit about its centre, where it keeps its level.
      const sensitivity = j === 0 && intercept ? coefficient - fit.model.levels[k] : coefficient;
      return Math.sqrt(noiseVariance * variances[j] + lost.stretchVariance * sensitivity ** 2);
    });
  });
}

/** The likelihood's interval for the scattered mismatches, moved to where runs, priors and links put the estimate. */
export function intervalAbout(
  rate: number,
  { tally, mixture }: Scored,
  lost: LostInformation,
  rows: number,
): [number, number] {
  const [low, high] = plausibleRates(tally, (lost.rateInflation * NORMAL_QUANTILE_975 ** 2) / 2);
  const openShare = sum(tally.open) / rows;
  // A rate at its bound says that the likelihood is not to be trusted.
  const lowest = mixture.rate < mixture.highestRate ? low : Math.min(low, plainlyWrongShare(tally));
  const [below, above] = [Math.max(mixture.rate - lowest, 0), Math.max(high - mixture.rate, 0)];
  return [Math.max(rate - openShare * below, 0), Math.min(rate + openShare * above, 1)];
}
