import { quote } from "../base/column-names.js";
import { UnshuffleError, type Warning } from "../base/errors.js";
import { labelOf, type Term } from "./column-list.js";
import type { Summary } from "./survey.js";
import type { Design, Encoding } from "./table.js";

/** A fit costs the square of this for every row. */
const MAX_COLUMNS = 2000;

/** A term, and what staging and the survey found in its column. */
export interface StagedTerm {
  term: Term;
  input: number;
  isCategory: boolean;
  /** Absent for a plain number, which needs no survey. */
  summary?: Summary;
}

interface Encoded {
  encoding: Encoding;
  names: string[];
}

export function designOf(
  responses: StagedTerm[],
  predictors: StagedTerm[],
  intercept: boolean,
): Omit<Design, "hasBlocks" | "prior"> {
  // Without an intercept, the first category keeps its baseline level and so stands in for one.
  const standIn = intercept ? undefined : predictors.find((staged) => staged.isCategory);
  const encoded = predictors.map((staged) =>
    encode(staged, intercept || (standIn !== undefined && staged !== standIn)),
  );
  const columns = encoded.flatMap(({ names }) => names);
  checkColumnCount(columns.length);
  return {
    responses: responses.map(({ term }) => labelOf(term)),
    columns,
    responseEncodings: responses.map((staged) => encode(staged, true).encoding),
    predictorEncodings: encoded.map(({ encoding }) => encoding),
  };
}

export function checkColumnCount(count: number): void {
  if (count <= MAX_COLUMNS) return;
  throw new UnshuffleError(
    "LIMIT_EXCEEDED",
    `The predictors make ${count.toLocaleString("en")} model columns, and the limit is 2,000. ` +
      "Use fewer predictors, or categories with fewer levels.",
  );
}

export function warningsAbout({ term, isCategory, summary }: StagedTerm): Warning[] {
  if (isCategory && summary?.levels.length === 1) {
    const message = `${quote(term.column)} has one level only, so it explains nothing.`;
    return [{ code: "CONSTANT_CATEGORY", message }];
  }
  if (term.form === "log" && summary?.notPositive) {
    const rows = summary.notPositive === 1 ? "1 row is" : `${summary.notPositive.toLocaleString("en")} rows are`;
    const message = `${rows} skipped because ${quote(term.column)} is zero or negative there and has no logarithm.`;
    return [{ code: "LOG_OF_NON_POSITIVE", message }];
  }
  return [];
}

/** `hasConstant` says that the rest of the model can fit a constant, so that this term need not. */
function encode({ term, input, isCategory, summary }: StagedTerm, hasConstant: boolean): Encoded {
  if (summary && isCategory) {
    const levels = sortLevels(summary.levels).slice(hasConstant ? 1 : 0);
    return {
      encoding: { as: "indicators", input, levels, lone: summary.lone.toSorted() },
      names: levels.map((level) => `${term.column}=${level}`),
    };
  }
  if (summary && term.form === "poly") {
    const { column, degree } = term;
    const centre = hasConstant ? roundCentre(summary) : 0;
    const base = centre === 0 ? column : `(${column}${centre > 0 ? "-" : "+"}${Math.abs(centre)})`;
    const names = Array.from({ length: degree }, (_, k) => (k === 0 ? base : `${base}^${k + 1}`));
    return { encoding: { as: "powers", input, centre, degree }, names };
  }
  return { encoding: { as: term.form === "log" ? "log" : "plain", input }, names: [labelOf(term)] };
}

/** By value where all are numbers, and otherwise by code unit: the same in every locale and for any parts. */
function sortLevels(levels: string[]): string[] {
  const sorted = levels.toSorted();
  return sorted.some((level) => Number.isNaN(Number(level))) ? sorted : sorted.sort((a, b) => Number(a) - Number(b));
}

/**
 * A round number near the mean. The powers of a year are all but collinear, and those of its distance
 * from the centre are not. Rounding keeps the coefficients' names readable.
 */
function roundCentre({ count, sum, min, max }: Summary): number {
  if (!(max > min)) return 0;
  const exponent = Math.floor(Math.log10(max - min)) - 1;
  return Number(`${Math.round(sum / count / 10 ** exponent)}e${exponent}`) || 0;
}
