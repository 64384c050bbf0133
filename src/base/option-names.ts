import { distance } from "fastest-levenshtein";
import type { CheckOptions, RepairOptions } from "../api/options.js";
import { UnshuffleError } from "./errors.js";

const NAMES: readonly string[] = (
  [
    ["response", "predictors", "carry", "block", "prior"],
    ["method", "maxMoves", "minConfidence", "intercept", "tolerance", "maxIterations", "seed", "maxMismatchRate"],
    ["input", "inputFormat", "delimiter", "decimal", "dateOrder", "encoding", "headerLine", "na"],
    ["output", "outputFormat", "prefix", "force", "report", "html", "review", "id"],
    ["threads", "memoryBudget", "signal", "onProgress", "dask"],
  ] satisfies (keyof (RepairOptions & CheckOptions))[][]
).flat();

/** Shorter names lie one slip away from too many other words. */
const MIN_LETTERS = 5;

/** Case and separators do not count, nor the `no` of a negated flag. */
const fold = (name: string) => name.replace(/^no(?=[A-Z_-])|[-_]/g, "").toLowerCase();

/**
 * An ignored `blocks` or `carrry` would move records that must not move, or leave half of each behind. Keys that
 * resemble no option pass, because callers hand over objects that hold settings of their own.
 */
export function refuseMisspeltOptions(options: object): void {
  for (const key of Object.keys(options).filter((key) => !NAMES.includes(key))) {
    const meant = NAMES.find((name) => distance(fold(key), fold(name)) <= (name.length >= MIN_LETTERS ? 1 : 0));
    if (meant) {
      throw new UnshuffleError("INVALID_OPTION", `There is no option ${JSON.stringify(key)}. Did you mean ${meant}?`);
    }
  }
}
