import type { Status } from "../method/findings.js";
import type { Outline, Report } from "./report.js";
import { counted, grouped, percent, roundedBeside } from "./wording.js";

export interface Verdict {
  /**
   * - `repaired`: some rows got their own record back, or under `check` would.
   * - `flagged`: some rows look mislinked, and none could be re-matched.
   * - `clean`: no row looks mislinked.
   * - `inconclusive`: no row was re-matched, and the model is too weak to have seen most mismatches, or cannot tell
   *   a shift from a true lag.
   */
  code: "repaired" | "flagged" | "clean" | "inconclusive";
  message: string;
}

type Outcome = Pick<Report, "rows" | "counts" | "power" | "warnings" | "check" | "options">;

export function verdictOf(outcome: Outcome): Verdict {
  const { rows, counts, check, options } = outcome;
  const flagged = flaggedCount(counts);
  const share = `${grouped(flagged)} of ${counted(rows, "row")}`;
  const found = `${share} ${flagged === 1 ? "looks" : "look"} mislinked`;
  if (counts.rematched > 0) {
    const some = counts.rematched === flagged && flagged > 1 ? "all" : grouped(counts.rematched);
    const verb = check ? "can be" : counts.rematched === 1 ? "was" : "were";
    return { code: "repaired", message: `${found}, and ${some} ${verb} re-matched.` };
  }
  const doubt = doubtAbout(outcome);
  if (doubt) {
    const suspects = flagged > 0 ? ` ${share} ${flagged === 1 ? "is" : "are"} suspect.` : "";
    return { code: "inconclusive", message: `Cannot tell: ${doubt}.${suspects}` };
  }
  if (flagged > 0) {
    const cap = options.maxMoves === null ? "" : ` within ${counted(options.maxMoves, "move")}`;
    return { code: "flagged", message: `${found}, but none can be re-matched with confidence${cap}.` };
  }
  return { code: "clean", message: `No mismatches found in ${counted(rows - counts.skipped, "row")}.` };
}

/** Why finding little would not show that the links are right. */
function doubtAbout({ power, warnings }: Outcome): string | undefined {
  const warns = (code: string) => warnings.some((warning) => warning.code === code);
  if (warns("POSSIBLE_SHIFT")) return "some rows may be shifted, or the responses may truly lead or lag";
  if (!power || !warns("WEAK_MODEL")) return undefined;
  return `this model would see ${power.detectable < 0.01 ? "almost no" : `only ${percent(power.detectable)} of`} mismatches`;
}

export function flaggedCount(counts: Record<Status, number>): number {
  return counts.rematched + counts.displaced + counts.suspect;
}

export const STATUS_NAMES: Record<Status, string> = {
  kept: "Kept",
  rematched: "Re-matched",
  displaced: "Displaced",
  suspect: "Suspect",
  skipped: "Skipped",
};

export function gateSentence(report: Outline, { passed, maxMismatchRate }: NonNullable<Report["check"]>): string {
  // Enough digits that a rate just over the limit does not read the same as the limit.
  const rate = roundedBeside(100 * report.mismatchRate, 100 * maxMismatchRate, 2);
  const limit = roundedBeside(100 * maxMismatchRate, 0);
  const comparison = `the estimated mismatch rate of ${rate}% is ${passed ? "within" : "above"} the limit of ${limit}%`;
  if (!passed) return `Check failed: ${comparison}.`;
  return `Check passed${doubtAbout(report) ? ", on weak evidence" : ""}: ${comparison}.`;
}
