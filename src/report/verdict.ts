// The one sentence that a run opens with, and whether a check passes.
import type { Counts } from "../method/findings.js";
import type { Outline, Report } from "./report.js";
import { counted, grouped, percent, roundedBeside } from "./wording.js";

export interface Verdict {
  /**
   * - `repaired`: some rows got their own record back, or under `check` would.
   * - `flagged`: some rows look mislinked, and none could be re-matched.
   * - `clean`: no row looks mislinked.
   * - `inconclusive`: no row was re-matched, and the model is too weak to have seen most mismatches, cannot tell
   *   a shift from a true lag, judged under half of the rows, found no relation between the sides, or met a drifted column.
   */
  code: "repaired" | "flagged" | "clean" | "inconclusive";
  message: string;
}

type Outcome = Pick<Report, "rows" | "counts" | "power" | "warnings" | "options" | "wrongRematches"> & {
  check: object | null;
};

export function verdictOf(outcome: Outcome): Verdict {
  const { rows, counts, check, options } = outcome;
  const flagged = flaggedCount(counts);
  const share = `${grouped(flagged)} of ${counted(rows, "row")}`;
  const found = `${share} ${flagged === 1 ? "looks" : "look"} mislinked`;
  if (counts.rematched > 0) {
    const some = counts.rematched === flagged && flagged > 1 ? "all" : grouped(counts.rematched);
    const verb = check ? "can be" : counts.rematched === 1 ? "was" : "were";
    return { code: "repaired", message: `${found}, and ${some} ${verb} re-matched.${reservations(outcome)}` };
  }
  if (counts.surplus) {
    const some = counts.surplus === flagged && flagged > 1 ? "all" : grouped(counts.surplus);
    return { code: "flagged", message: `${found}, and ${some} lost to another row of the same key.` };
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

function reservations(outcome: Outcome): string {
  const wrong = Math.round(outcome.wrongRematches ?? 0);
  const unjudged = mostlyUnjudged(outcome);
  const ofRematches = wrong > 0 ? ` About ${grouped(wrong)} of those ${wrong === 1 ? "is" : "are"} likely wrong.` : "";
  return ofRematches + (unjudged ? ` ${unjudged}.` : "");
}

function mostlyUnjudged({ rows, counts }: Outcome): string | undefined {
  return counts.skipped > rows / 2
    ? `${grouped(counts.skipped)} of ${counted(rows, "row")} could not be judged`
    : undefined;
}

const warns = ({ warnings }: Pick<Report, "warnings">, code: string) =>
  warnings.some((warning) => warning.code === code);

/** The report's rate is then only the upper end of an interval from 0 to 1, and must not be shown as an estimate. */
export const isUnrelated = (report: Pick<Report, "warnings">) => warns(report, "NO_RELATION");

/** Why finding little would not show that the links are right. */
function doubtAbout(outcome: Outcome): string | undefined {
  if (isUnrelated(outcome))
    return "the two sides show no relation, so the join may be wholly wrong or the columns unrelated";
  if (warns(outcome, "DRIFT")) return "a column has changed its unit or range since the model was fitted";
  if (warns(outcome, "POSSIBLE_SHIFT")) return "some rows may be shifted, or the responses may truly lead or lag";
  const detectable = warns(outcome, "WEAK_MODEL") ? outcome.power?.detectable : undefined;
  if (detectable === undefined || mostlyUnjudged(outcome)) return mostlyUnjudged(outcome);
  return `this model would see ${detectable < 0.01 ? "almost no" : `only ${percent(detectable)} of`} mismatches`;
}

interface Gate {
  maxMismatchRate: number;
  /** Fail where the table cannot be judged. */
  strict?: boolean;
}

export function passes(outcome: Omit<Outcome, "check"> & Pick<Report, "mismatchRate">, gate: Gate): boolean {
  if (isUnrelated(outcome) || (gate.strict && doubtAbout({ ...outcome, check: gate }))) return false;
  return outcome.mismatchRate <= gate.maxMismatchRate;
}

export function flaggedCount(counts: Counts): number {
  return counts.rematched + counts.displaced + counts.suspect + (counts.surplus ?? 0);
}

export function gateSentence(report: Outline, { passed, maxMismatchRate }: NonNullable<Report["check"]>): string {
  const doubt = doubtAbout(report);
  const isWithin = report.mismatchRate <= maxMismatchRate;
  if (isUnrelated(report) || (isWithin && !passed)) return `Check failed, because it cannot tell: ${doubt}.`;
  // Enough digits that a rate just over the limit does not read the same as the limit.
  const rate = roundedBeside(100 * report.mismatchRate, 100 * maxMismatchRate, 2);
  const limit = roundedBeside(100 * maxMismatchRate, 0);
  const comparison = `the estimated mismatch rate of ${rate}% is ${passed ? "within" : "above"} the limit of ${limit}%`;
  const mayBeWithin = !passed && (report.mismatchRateInterval?.[0] ?? 1) < maxMismatchRate;
  return `Check ${passed ? "passed" : "failed"}${doubt || mayBeWithin ? ", on weak evidence" : ""}: ${comparison}.`;
}
