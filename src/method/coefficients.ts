// The table of coefficients before and after a repair.
import type { Design } from "../columns/table.js";
import { type NaiveFit, standardErrors } from "../local-search/naive-fit.js";
import { coefficientsOf, type LinearModel } from "../math/model.js";
import type { Coefficient } from "./findings.js";

export const NORMAL_QUANTILE_975 = 1.959964;

export interface Adjusted {
  model: LinearModel;
  /** For each response, in the order of `coefficientsOf`. */
  errors: Float64Array[];
  /** The residual degrees of freedom. */
  freedom: number;
}

/** The naive and the adjusted estimate of every coefficient that the model has. */
export function compareCoefficients(design: Design, intercept: boolean, naive: NaiveFit, adjusted: Adjusted) {
  const [before, after] = [coefficientsOf(naive.model), coefficientsOf(adjusted.model)];
  const errorsBefore = standardErrors(naive);
  const quantile = studentQuantile975(adjusted.freedom);
  const dropped = new Set(naive.dropped.map((column) => column + 1));
  return design.responses.flatMap((response, k) =>
    ["(intercept)", ...design.columns].flatMap((term, j): Coefficient[] => {
      if (j === 0 ? !intercept : dropped.has(j)) return [];
      const [estimate, standardError] = [after[k][j], adjusted.errors[k][j]];
      const interval: [number, number] = [estimate - quantile * standardError, estimate + quantile * standardError];
      return [
        {
          response,
          term,
          naive: before[k][j],
          naiveStandardError: errorsBefore[k][j],
          estimate,
          standardError,
          interval,
        },
      ];
    }),
  );
}

/** The Cornish-Fisher expansion, which is within 1% from 3 degrees of freedom on. */
function studentQuantile975(freedom: number): number {
  const z = NORMAL_QUANTILE_975;
  const terms = [
    z,
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
  ];
  return terms.reduce((total, term, power) => total + term / freedom ** power, 0);
}
