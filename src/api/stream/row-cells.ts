import { inspect } from "node:util";
import { type Declared, labelsOf } from "../../../connectors/text/settle.js";
import { quote } from "../../base/column-names.js";
import { UnshuffleError } from "../../base/errors.js";
import { categoriesFrom, noCategories } from "../../table/categories.js";
import type { ColumnRequest, ColumnValues } from "../../table/source.js";
import type { Row } from "./row-shelf.js";

/** The types that a cell may have, as bits. A missing value has none. */
const Type = { number: 1, unsafeInteger: 2, date: 4, label: 8, opaque: 16 } as const;
const NUMERIC = Type.number | Type.unsafeInteger | Type.date;

export function typeOf(value: unknown): number {
  if (value === null || value === undefined || Number.isNaN(value)) return 0;
  if (typeof value === "number") return Type.number;
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Type.number : Type.unsafeInteger;
  if (typeof value === "string" || typeof value === "boolean") return Type.label;
  return value instanceof Date ? Type.date : Type.opaque;
}

/** How to stage a column whose cells have these types. */
export function declaredBy(types: number, wanted: ColumnRequest["as"]): Declared {
  // One number makes a column numeric, so that stray text is an error and never makes it a category.
  if (wanted === "either") return types === 0 || types & NUMERIC ? "number" : "category";
  if (wanted !== "any") return wanted;
  if (types & Type.opaque) return "opaque";
  if (types === Type.number) return "number";
  return types === Type.date ? "time" : "text";
}

/** A row that lacks the key has a missing value, even if the key is `constructor`. */
const cellOf = (row: Row, name: string) => (Object.hasOwn(row, name) ? row[name] : undefined);

/** One column of some rows, the first of which is the table's row `firstRow`. */
export function columnOf(rows: readonly Row[], name: string, kind: Declared, firstRow: number): ColumnValues {
  const refuse = (row: number): never => {
    const shown = inspect(rows[row][name], { depth: 0, breakLength: Infinity, maxStringLength: 40 });
    const problem = kind === "number" ? "where a number is needed" : "which is neither a number nor a category";
    throw new UnshuffleError(
      "COLUMN_TYPE",
      `Row ${firstRow + row} holds ${shown} in ${quote(name)}, ${problem}. Convert it first, or only carry it.`,
    );
  };
  if (kind === "opaque") return noCategories(rows.length);
  if (kind === "category" || kind === "text") {
    const categories = categoriesFrom(rows.map((row, k) => levelOf(cellOf(row, name), () => refuse(k))));
    return kind === "text" ? labelsOf(categories) : categories;
  }
  const numbers = new Float64Array(rows.length);
  for (let k = 0; k < rows.length; k++) numbers[k] = numberOf(cellOf(rows[k], name)) ?? refuse(k);
  return numbers;
}

function numberOf(value: unknown): number | undefined {
  const type = typeOf(value);
  if (!type) return Number.NaN;
  return type & NUMERIC || typeof value === "boolean" ? Number(value) : undefined;
}

function levelOf(value: unknown, refuse: () => never): string | null {
  if (!typeOf(value)) return null;
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  return typeof value === "object" || typeof value === "function" ? refuse() : String(value);
}
