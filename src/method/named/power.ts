import type { Warning } from "../../base/errors.js";
import type { Design } from "../../columns/table.js";
import { score } from "../../evidence/mixture/mixture.js";
import { wrongProbabilities } from "../../evidence/mixture/rate/posterior.js";
import { predict } from "../../math/model.js";
import type { Power, Status } from "../findings.js";
import type { Scored } from "./fit-table.js";

/** Flags are counted at a rate within these. At a rate of 0 no model flags any row, and near 1 any model flags all. */
const FLAGGING_RATES = { least: 0.01, most: 0.1 };
const WEAK_BELOW = 0.5;

/** Gives the sampled rows each other's records, within blocks, and sees what the mixture makes of them. */
export function estimatePower({ mixture, cases }: Scored, blocks: Float64Array, blockSizes: Float64Array): Power {
  const rate = Math.max(mixture.rate, FLAGGING_RATES.least);
  const fitted = predict(mixture.model, cases.predictors, blocks.length);
  const { logRatios } = score(mixture, cases, fitted);
  const unflagged = (evidence: Float64Array) =>
    wrongProbabilities(evidence, Math.min(rate, FLAGGING_RATES.most)).filter((wrong) => wrong <= 0.5).length;
  // Against the rows as they are, since a model that flags some records wherever they stand detects nothing.
  const missed =
    unflagged(score(mixture, { ...cases, responses: cases.strangers }, fitted).logRatios) / unflagged(logRatios);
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

export function warnOfWeakness(
  { detectable, identifiable }: Power,
  design: Design,
  counts: Record<Status, number>,
): Warning[] {
  const percent = (share: number) => (share < 0.01 ? "under 1%" : `${Math.round(100 * share)}%`);
  const remedies = `${design.hasBlocks ? "smaller blocks" : "a block (such as the join key)"}, more responses or a better predictor`;
  if (detectable < WEAK_BELOW) {
    const message =
      `This model would detect only ${percent(detectable)} of scattered mismatches and re-identify ` +
      `${percent(identifiable)}, so rows that it keeps may still be wrong. It would help to have ${remedies}.`;
    return [{ code: "WEAK_MODEL", message }];
  }
  if (identifiable >= WEAK_BELOW || counts.suspect === 0) return [];
  const message =
    `This model detects ${percent(detectable)} of scattered mismatches, but can tell whose record a row holds ` +
    `for ${percent(identifiable)}. To re-match more, try ${remedies}.`;
  return [{ code: "CANNOT_IDENTIFY", message }];
}
