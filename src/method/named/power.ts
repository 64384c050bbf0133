import type { Cases } from "../../evidence/mixture/cases.js";
import type { Mixture } from "../../evidence/mixture/mixture.js";
import { score } from "../../evidence/mixture/mixture.js";
import { wrongProbabilities } from "../../evidence/rate.js";
import { predict } from "../../math/model.js";
import type { Power } from "../findings.js";

/** Flags are counted at a rate within these. At a rate of 0 no model flags any row, and near 1 any model flags all. */
const FLAGGING_RATES = { least: 0.01, most: 0.1 };

/** Gives the sampled rows each other's records, within blocks, and sees what the mixture makes of them. */
export function estimatePower(mixture: Mixture, cases: Cases, blocks: Float64Array, blockSizes: Float64Array): Power {
  const rate = Math.max(mixture.rate, FLAGGING_RATES.least);
  const fitted = predict(mixture.model, cases.predictors, blocks.length);
  const { logRatios } = score(mixture, cases, fitted);
  const unflagged = (evidence: Float64Array) =>
    wrongProbabilities(evidence, Math.min(rate, FLAGGING_RATES.most)).filter((wrong) => wrong <= 0.5).length;
  // Against the rows as they are, since a model that flags some records wherever they stand detects nothing.
  const missed =
    unflagged(score(mixture, { ...cases, responses: cases.decoys }, fitted).logRatios) / unflagged(logRatios);
  const detectable = missed < 1 ? 1 - missed : 0;

  // A row is re-identified if no other loose record is as plausible. Each is with probability about 1 / L, and the
  // more responses there are, the more often it is ruled out by having an owner of its own.
  const crowding = 1 / mixture.evidence.length;
  let [right, unrivalled] = [0, 0];
  for (const [row, wrong] of wrongProbabilities(logRatios, mixture.rate).entries()) {
    const blockSize = blockSizes[blocks[row]] ?? blockSizes[0];
    const rivals = Math.max(rate * blockSize, 1);
    right += 1 - wrong;
    if (blockSize > 1) unrivalled += (1 - wrong) * Math.exp(-crowding * rivals * Math.exp(-logRatios[row]));
  }
  return { detectable, identifiable: detectable * (unrivalled / right || 0) };
}
