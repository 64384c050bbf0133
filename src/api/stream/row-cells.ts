import { inspect } from "node:util";
import { quote } from "../../base/column-names.js";
import { UnshuffleError } from "../../base/errors.js";
import type { Categories, ColumnValues } from "../../table/source.js";
import type { Row } from "./row-shelf.js";

export type Kind = "number" | "category";

/** What a column is when the model takes either, going by one of its values. Undefined for a missing one. */
export function kindOf(value: unknown): Kind | undefined {
  if (value === null || value === undefined || Number.isNaN(value)) return undefined;
  return typeof value === "number" || typeof value === "bigint" || value instanceof Date ? "number" : "category";
}

/** A row that lacks the key has a missing value, even if the key is `constructor`. */
const cellOf = (row: Row, name: string) => (Object.hasOwn(row, name) ? row[name] : undefined);

/** One column of some rows, the first of which is the table's row `firstRow`. */
export function columnOf(rows: readonly Row[], name: string, kind: Kind, firstRow: number): ColumnValues {
  const refuse = (row: number): never => {
    const shown = inspect(rows[row][name], { depth: 0, breakLength: Infinity, maxStringLength: 40 });
    const problem = kind === "number" ? "where a number is needed" : "which is neither a number nor a category";
    throw new UnshuffleError(
      "COLUMN_TYPE",
      `Row ${firstRow + row} holds ${shown} in ${quote(name)}, ${problem}. Convert it first, or only carry it.`,
    );
  };
  if (kind === "category") return categoriesOf(rows.map((row, k) => levelOf(cellOf(row, name), () => refuse(k))));
  const numbers = new Float64Array(rows.length);
  for (let k = 0; k < rows.length; k++) numbers[k] = numberOf(cellOf(rows[k], name)) ?? refuse(k);
  return numbers;
}

function numberOf(value: unknown): number | undefined {
  const kind = kindOf(value);
  if (!kind) return Number.NaN;
  return kind === "number" || typeof value === "boolean" ? Number(value) : undefined;
}

function levelOf(value: unknown, refuse: () => never): string | null {
  if (!kindOf(value)) return null;
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  return typeof value === "object" || typeof value === "function" ? refuse() : String(value);
}

function categoriesOf(levels: readonly (string | null)[]): Categories {
  const codeOf = new Map<string, number>();
  const codes = Int32Array.from(levels, (level) => {
    if (level === null) return -1;
    if (!codeOf.has(level)) codeOf.set(level, codeOf.size);
    return codeOf.get(level) as number;
  });
  return { codes, levels: [...codeOf.keys()] };
}
