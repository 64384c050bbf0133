import { quote } from "../base/column-names.js";
import { UnshuffleError } from "../base/errors.js";
import { type Summary, survey } from "../columns/survey.js";
import type { Encoding, ModelledTable } from "../columns/table.js";
import type { Executor } from "../exec/executor.js";

const grouped = (count: number) => count.toLocaleString("en");

/** Costs a pass, to find the column that is to blame. */
export async function tooFewRows(
  table: ModelledTable,
  usableRows: number,
  intercept: boolean,
  executor: Executor,
): Promise<UnshuffleError> {
  const needed = table.design.columns.length + Number(intercept) + 1;
  const skipped = table.rowCount - usableRows;
  const besides = skipped > 0 ? `, besides ${grouped(skipped)} with a missing value` : "";
  const advice = (await culpritOf(table, needed, executor)) ?? "Use more rows or fewer predictors";
  return new UnshuffleError(
    "TOO_FEW_ROWS",
    `Too few rows: the model needs at least ${grouped(needed)} and the table has ${grouped(usableRows)}${besides}. ${advice}.`,
  );
}

async function culpritOf({ design, parts, names, rowCount }: ModelledTable, needed: number, executor: Executor) {
  const summaries = await survey(parts, names, executor);
  for (const encoding of [...design.responseEncodings, ...design.predictorEncodings]) {
    const fault = faultOf(encoding, summaries[encoding.input], rowCount, needed);
    if (fault) return `The column ${quote(names[encoding.input])} ${fault}`;
  }
  return undefined;
}

function faultOf({ as }: Encoding, { levels, count, notPositive }: Summary, rowCount: number, needed: number) {
  if (rowCount === 0) return undefined;
  if (count === 0 && levels.length === 0) return "has no value in any row. Fill it, or leave it out of the model";
  if (as === "indicators") {
    if (2 * levels.length <= needed) return undefined;
    const sample = quote(levels[0]);
    return `is read as ${grouped(levels.length)} categories, such as ${sample}. Make it numbers, or leave it out of the model`;
  }
  const usable = as === "log" ? count - notPositive : count;
  if (rowCount < needed || usable >= needed) return undefined;
  return usable < count
    ? `is above 0 in only ${grouped(usable)} of the rows. Model it without log`
    : `has a value in only ${grouped(usable)} of the rows. Fill it, or leave it out of the model`;
}
