import { quote } from "../../base/column-names.js";
import type { Warning } from "../../base/errors.js";
import type { Design } from "../../columns/table.js";
import type { Cases } from "../../evidence/mixture/cases.js";
import { countOf, thinCases } from "../../evidence/mixture/cases.js";
import type { Mixture } from "../../evidence/mixture/mixture.js";
import { score } from "../../evidence/mixture/mixture.js";
import { wrongProbabilities } from "../../evidence/rate.js";
import { predict } from "../../math/model.js";

/** Traded records fall evenly on both sides. Of this many, chance puts this share on one side once in 100,000 tables. */
const LOPSIDED = { rows: 30, share: 0.9 };
const ROWS_CONSULTED = 8192;

/** Says so when the flagged rows look more like a rule that the model lacks than like mismatches. */
export function warnIfOneSided(mixture: Mixture, all: Cases, design: Design): Warning[] {
  const cases = thinCases(all, ROWS_CONSULTED);
  const fitted = predict(mixture.model, cases.predictors, countOf(cases));
  const wrong = wrongProbabilities(score(mixture, cases, fitted).logRatios, mixture.rate);
  const flagged = [...wrong.keys()].filter((row) => wrong[row] > 0.5);
  for (const k of flagged.length < LOPSIDED.rows ? [] : mixture.evidence) {
    const above = flagged.filter((row) => cases.responses[k][row] > fitted[k][row]).length / flagged.length;
    if (Math.max(above, 1 - above) < LOPSIDED.share) continue;
    const message =
      `In nearly all flagged rows ${quote(design.responses[k])} is ${above > 0.5 ? "higher" : "lower"} than expected, ` +
      "whereas traded records err both ways. They may be right rows that follow another rule, and the mismatch " +
      "rate too high. Look at some, and add the predictor that explains them.";
    return [{ code: "ONE_SIDED_FLAGS", message }];
  }
  return [];
}
