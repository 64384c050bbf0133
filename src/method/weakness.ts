// The warnings that say how little the evidence can show.
import type { Warning } from "../base/errors.js";
import type { Power, Status } from "./findings.js";
import type { Links } from "./propose.js";

const WEAK_BELOW = 0.5;

const NO_RELATION: Warning = {
  code: "NO_RELATION",
  message:
    "The two sides show no relation, so no row was judged. Either the join is wholly wrong (check its keys, their time " +
    "zones, and the order of the rows), or these columns say nothing about each other.",
};

export const isWeak = ({ detectable }: Power) => detectable < WEAK_BELOW;

export function warnOfOddRows({ misfits }: Links): Warning[] {
  const oddRows = misfits?.odd ?? 0;
  const message =
    `${oddRows.toLocaleString("en")} of the rows that fit badly ${oddRows === 1 ? "was" : "were"} taken to be right, since mismatches would be spread otherwise. ` +
    "Such rows may follow another rule, as flat fares do, or hold a default record. They are not in the rate, and their confidence is lower.";
  return oddRows > 0 ? [{ code: "ODD_ROWS", message }] : [];
}

export function warnOfWeakness({ layout, scoring }: Links, power: Power, counts: Record<Status, number>): Warning[] {
  if (scoring.unrelated) return [NO_RELATION];
  const { detectable, identifiable } = power;
  const percent = (share: number) => (share < 0.01 ? "under 1%" : `${Math.round(100 * share)}%`);
  const columns = scoring.fitted ? "more responses or a better predictor" : "or more columns that both sides describe";
  const isCrowded = (scoring.leverage ?? 0) > WEAK_BELOW;
  const remedies = isCrowded
    ? "fewer predictors or levels: with nearly one for each row, the fit absorbs wrong records"
    : `${layout.blockSizes ? "smaller blocks" : "a block (such as the join key)"}, ${columns}`;
  if (isWeak(power)) {
    const message =
      `This model would detect ${percent(detectable)} of scattered mismatches and re-identify ` +
      `${percent(identifiable)}, so rows that it keeps may still be wrong. It would help to have ${remedies}.`;
    return [{ code: "WEAK_MODEL", message }];
  }
  if (identifiable >= WEAK_BELOW || counts.suspect === 0) return [];
  const message =
    `This model detects ${percent(detectable)} of scattered mismatches, but can tell whose record a row holds ` +
    `for ${percent(identifiable)}. To re-match more, try ${remedies}.`;
  return [{ code: "CANNOT_IDENTIFY", message }];
}
