import { BOOLEAN, checkOption, oneOf, PROBABILITY, rule, TEXT, wholeNumber } from "../base/check-option.js";
import { UnshuffleError } from "../base/errors.js";
import { refuseMisspeltOptions } from "../base/option-names.js";
import type { ColumnList, ModelOptions, ResolvedOptions } from "../base/options.js";

const COLUMN_LIST = rule<ColumnList>("a column name or an array of them", (value) =>
  [value].flat().every((item) => typeof item === "string"),
);
const TOLERANCE = rule<number>("a number, 0 or more", (value) => Number.isFinite(value) && Number(value) >= 0);

/** Checks all that can be checked without the table, and fills in defaults. Column lists stay as they were typed. */
export function settingsOf(options: ModelOptions): ResolvedOptions {
  if (typeof options !== "object" || options === null) {
    throw new UnshuffleError("INVALID_OPTION", "The options must be an object with a response and predictors.");
  }
  refuseMisspeltOptions(options);
  return {
    response: requiredList("response", options.response, "the numeric right-hand columns to explain"),
    predictors: requiredList("predictors", options.predictors, "the left-hand columns that explain the responses"),
    carry: list("carry", options.carry),
    block: list("block", options.block),
    prior: checkOption("prior", options.prior, TEXT) ?? null,
    method: checkOption("method", options.method, oneOf("auto", "fast", "exact")) ?? "auto",
    maxMoves: limit("maxMoves", options.maxMoves),
    minConfidence: checkOption("minConfidence", options.minConfidence, PROBABILITY) ?? 0.9,
    intercept: checkOption("intercept", options.intercept, BOOLEAN) ?? true,
    tolerance: checkOption("tolerance", options.tolerance, TOLERANCE) ?? 0,
    maxIterations: limit("maxIterations", options.maxIterations),
    prefix: checkOption("prefix", options.prefix, TEXT) ?? "link_",
    seed: checkOption("seed", options.seed, wholeNumber(0)) ?? 1,
  };
}

const list = (name: string, value: unknown) => [checkOption(name, value, COLUMN_LIST) ?? []].flat();

function requiredList(name: string, value: unknown, meaning: string): string[] {
  const items = list(name, value);
  if (items.length > 0) return items;
  throw new UnshuffleError("INVALID_OPTION", `The option ${name} is missing. Name ${meaning}.`);
}

const limit = (name: string, value: unknown) =>
  value === Infinity ? null : (checkOption(name, value, wholeNumber(0)) ?? null);
