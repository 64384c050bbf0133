import { quote } from "../base/column-names.js";
import { UnshuffleError, type Warning } from "../base/errors.js";
import type { Design, ModelledTable } from "../columns/table.js";
import type { Executor } from "../exec/executor.js";
import type { Factor } from "../math/factor.js";
import { type LeastSquares, solveLeastSquares, unitVariances } from "../math/least-squares.js";
import { factorTable } from "./factor-table.js";
import { tooFewRows } from "./too-few-rows.js";

/** Least squares on the table as it came in. */
export interface NaiveFit extends LeastSquares {
  /** The rows with no missing value. */
  usableRows: number;
  warnings: Warning[];
}

/** A warning names this many dropped columns and counts the rest. */
const NAMES_SHOWN = 10;

/** One pass over the table. */
export async function fitNaively(table: ModelledTable, intercept: boolean, executor: Executor): Promise<NaiveFit> {
  const { design } = table;
  const factor = await factorTable(table, executor);
  if (!factor || factor.rowCount === 0) throw await tooFewRows(table, 0, intercept, executor);
  refuseOverflow(factor, design);
  const fit = solveLeastSquares(factor, { predictors: design.columns.length, intercept });
  if (factor.rowCount <= fit.rank) throw await tooFewRows(table, factor.rowCount, intercept, executor);
  return { ...fit, usableRows: factor.rowCount, warnings: warnOfDropped(fit.dropped.map((j) => design.columns[j])) };
}

/** The classical standard errors: for each of `residualSquares`, in the order of `coefficientsOf`. */
export function standardErrors(fit: NaiveFit, residualSquares = fit.residualSquares): Float64Array[] {
  const variances = unitVariances(fit);
  const freedom = fit.usableRows - fit.rank;
  return residualSquares.map((squares) => variances.map((variance) => Math.sqrt((variance * squares) / freedom)));
}

function refuseOverflow({ triangle }: Factor, { columns, responses }: Design): void {
  const overflowed = triangle.findIndex((column) => !Number.isFinite(Math.hypot(...column) ** 2));
  if (overflowed < 0) return;
  throw new UnshuffleError(
    "LIMIT_EXCEEDED",
    `${quote([...columns, ...responses][overflowed - 1])} holds numbers too large to square. ` +
      "Rescale it, or make such values null if they stand for missing ones.",
  );
}

function warnOfDropped(names: string[]): Warning[] {
  if (names.length === 0) return [];
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : "";
  const list = names.slice(0, NAMES_SHOWN).map(quote).join(", ") + more;
  const message = `Left out of the model, being constant or a combination of earlier predictors: ${list}.`;
  return [{ code: "DROPPED_PREDICTORS", message }];
}
