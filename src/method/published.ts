// The methods `fast` and `exact`: the published local search, with its result put as findings.
import { UnshuffleError, type Warning } from "../base/errors.js";
import type { ResolvedOptions } from "../base/options.js";
import type { ModelledTable } from "../columns/table.js";
import { type Executor, mapAll, type Task } from "../exec/executor.js";
import { putSeries, readPieces, type Series } from "../exec/series.js";
import { fitNaively, type NaiveFit, standardErrors } from "../local-search/naive-fit.js";
import { type MovedValues, movedWithin } from "../local-search/row-set.js";
import { type SearchResult, search } from "../local-search/search.js";
import { compareCoefficients } from "./coefficients.js";
import {
  type Brief,
  type Coefficient,
  type Findings,
  NO_ALTERNATIVES,
  type RowFindings,
  STATUSES,
} from "./findings.js";

/** An exact step may weigh every pair of rows. */
const MAX_EXACT_ROWS = 20_000;

/** Residuals above this share of the response's spread are noise, not digits lost in a text file. */
const NOISE_SHARE = 1e-5;

/** The methods `fast` and `exact`, which apply every swap that they find. */
export async function analysePublished(table: ModelledTable, options: Brief, executor: Executor): Promise<Findings> {
  if (options.method === "exact" && table.rowCount > MAX_EXACT_ROWS) throw tooLargeForExact(table.rowCount);
  const naive = await fitNaively(table, options.intercept, executor);
  const settings = {
    exact: options.method === "exact",
    maxMoves: options.maxMoves ?? Number.POSITIVE_INFINITY,
    maxSwaps: options.maxIterations ?? Number.POSITIVE_INFINITY,
    tolerance: options.tolerance,
    showsRows: options.showsRows,
  };
  const result = await search({ table, naive, settings, executor });
  const rematched = result.moves.rows.length;
  const skipped = table.rowCount - naive.usableRows;
  return {
    moves: result.moves,
    rows: await rowFindings(table, result, executor),
    alternatives: NO_ALTERNATIVES,
    counts: { kept: naive.usableRows - rematched, rematched, displaced: 0, suspect: 0, skipped },
    mismatchRate: rematched / naive.usableRows,
    mismatchRateInterval: null,
    power: null,
    swaps: result.swaps,
    objective: { before: naive.residualSquares[0], after: rematched > 0 ? result.objective : naive.residualSquares[0] },
    coefficients: coefficients(table, options.intercept, naive, result),
    runs: [],
    causes: [],
    evidence: [],
    warnings: [...naive.warnings, ...warningsAbout(result, naive, options)],
  };
}

function tooLargeForExact(rowCount: number): UnshuffleError {
  return new UnshuffleError(
    "LIMIT_EXCEEDED",
    `The method exact takes at most ${MAX_EXACT_ROWS.toLocaleString("en")} rows, and the table has ` +
      `${rowCount.toLocaleString("en")}. Use the method fast.`,
  );
}

/** The standard errors take the new links as certain. */
function coefficients(table: ModelledTable, intercept: boolean, naive: NaiveFit, result: SearchResult): Coefficient[] {
  const errors = standardErrors(naive, [result.objective]);
  const adjusted = { model: result.model, errors, freedom: naive.usableRows - naive.rank };
  return compareCoefficients(table.design, intercept, naive, adjusted);
}

function warningsAbout({ moves, swaps, objective }: SearchResult, naive: NaiveFit, options: ResolvedOptions) {
  const warnings: Warning[] = [];
  if (objective <= NOISE_SHARE ** 2 * naive.totalSquares[0]) return warnings;
  if (swaps === options.maxIterations) {
    const message = `The search stopped at its limit of ${swaps.toLocaleString("en")} swaps, so mismatches may remain.`;
    warnings.push({ code: "ITERATION_LIMIT", message });
  } else if (moves.rows.length > 0) {
    const message =
      `The fit is not exact, and on noisy data the method ${options.method} also moves rows that were right. ` +
      "Its coefficients are more reliable than its links: use the method auto to repair this table.";
    warnings.push({ code: "NOISY_DATA", message });
  }
  return warnings;
}

async function rowFindings({ parts, borders }: ModelledTable, result: SearchResult, executor: Executor) {
  const series = (name: string): Series => ({ name, borders });
  const nulls = { ...series("null"), elsewhere: null };
  const rows: RowFindings = {
    status: series("status"),
    mismatch: series("mismatch"),
    sourceRow: series("sourceRow"),
    mismatchProbability: nulls,
    confidence: nulls,
    observed: result.observed ? [result.observed] : [],
    fitted: result.fitted ? [result.fitted] : [],
  };
  const sources = { rows: result.moves.rows, values: result.moves.sources };
  const inputs = parts.map(({ firstRow, rowCount }) => ({
    firstRow,
    rowCount,
    rows,
    usable: result.usable,
    sources: movedWithin(sources, { firstRow, rowCount }),
  }));
  await mapAll(executor, "labelling", labelMovedRows, inputs);
  return rows;
}

interface LabelInput {
  firstRow: number;
  rowCount: number;
  rows: RowFindings;
  usable: Series;
  sources: MovedValues;
}

export const labelMovedRows: Task<LabelInput, null> = {
  name: "labelMovedRows",
  run({ firstRow, rowCount, rows, usable, sources }, scratch) {
    const [kept, rematched, skipped] = (["kept", "rematched", "skipped"] as const).map((s) => STATUSES.indexOf(s));
    const [isUsable] = readPieces(scratch, usable, firstRow, firstRow + rowCount);
    const [status, mismatch] = [new Uint8Array(rowCount), new Uint8Array(rowCount)];
    const sourceRow = new Float64Array(rowCount);
    for (let row = 0; row < rowCount; row++) {
      status[row] = isUsable[row] ? kept : skipped;
      sourceRow[row] = firstRow + row;
    }
    for (const [k, row] of sources.rows.entries()) {
      status[row - firstRow] = rematched;
      mismatch[row - firstRow] = 1;
      sourceRow[row - firstRow] = sources.values[k];
    }
    putSeries(scratch, rows.status, firstRow, status);
    putSeries(scratch, rows.mismatch, firstRow, mismatch);
    putSeries(scratch, rows.sourceRow, firstRow, sourceRow);
    return null;
  },
};
