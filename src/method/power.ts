// What a model could do about mismatches, whether or not there are any.

import type { Warning } from "../base/errors.js";
import type { Power, Status } from "./findings.js";

const WEAK_BELOW = 0.5;

export function warnOfWeakness(
  { detectable, identifiable }: Power,
  hasBlocks: boolean,
  counts: Record<Status, number>,
): Warning[] {
  const percent = (share: number) => (share < 0.01 ? "under 1%" : `${Math.round(100 * share)}%`);
  const remedies = `${hasBlocks ? "smaller blocks" : "a block (such as the join key)"}, more responses or a better predictor`;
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
