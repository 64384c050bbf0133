// Turns the cells of row objects into columns of numbers or categories.
import { inspect } from "node:util";
import { quote } from "../../src/base/column-names.js";
import { UnshuffleError } from "../../src/base/errors.js";
import type { Executor } from "../../src/exec/executor.js";
import { categoriesFrom, noCategories } from "../../src/table/categories.js";
import { dateText, decimalText, instantText, timeText } from "../../src/table/level-text.js";
import { PartWriter } from "../../src/table/part-writer.js";
import type { ColumnRequest, ColumnValues, Staged } from "../../src/table/source.js";
import { MILLISECONDS_PER_DAY } from "../../src/table/ticks.js";
import { type Declared, labelsOf, settleKinds } from "../text/settle.js";
import { cellOf, type Exact, exactOf, type Row, unwrapped } from "./values.js";

/** The types that a cell may have, as bits. A missing value has none. */
const Type = { number: 1, unsafeInteger: 2, date: 4, numeral: 8, label: 16, opaque: 32 } as const;
const NUMERIC = Type.number | Type.unsafeInteger | Type.date;

/** How drivers spell NUMERIC and BIGINT. A leading zero makes a code. */
const NUMERAL = /^(-?(0|[1-9]\d*)(\.\d+)?|NaN|-?Infinity)$/;

function typeOf(value: unknown): number {
  if (value === null || value === undefined || Number.isNaN(value)) return 0;
  if (typeof value === "number") return Type.number;
  if (typeof value === "string") return NUMERAL.test(value) ? Type.numeral : Type.label;
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Type.number : Type.unsafeInteger;
  if (typeof value === "boolean" || typeof unwrapped(value) === "string") return Type.label;
  if (value instanceof Date) return Type.date;
  const type = exactOf(value)?.type;
  if (!type) return Type.opaque;
  return type === "decimal" || type === "time" ? Type.number : Type.date;
}

/** Every key that some rows have, with the types of its values. */
export class RowTypes {
  readonly #types = new Map<string, number>();
  /** One value of each key that has any. */
  readonly examples = new Map<string, unknown>();

  get names(): string[] {
    return [...this.#types.keys()];
  }

  add(row: Row): void {
    for (const name in row) {
      const known = this.#types.get(name);
      const types = (known ?? 0) | typeOf(row[name]);
      if (types === known) continue;
      this.#types.set(name, types);
      if (types && !known) this.examples.set(name, row[name]);
    }
  }

  declare({ name, as }: ColumnRequest): Declared {
    const types = this.#types.get(name) ?? 0;
    // One number makes a column numeric, so that stray text is an error and never makes it a category.
    if (as === "either") return types & NUMERIC || !(types & ~Type.numeral) ? "number" : "category";
    if (as !== "any") return as;
    if (types & Type.opaque) return "opaque";
    if (types === Type.number) return "number";
    return types === Type.date ? "time" : "text";
  }
}

/** Errors number the rows from `firstRow`. */
export async function stageRows(
  { chunks, types, firstRow = 0 }: { chunks: AsyncIterable<Row[]> | Row[][]; types: RowTypes; firstRow?: number },
  requests: readonly ColumnRequest[],
  executor: Executor,
): Promise<Staged> {
  const kinds = requests.map((request) => types.declare(request));
  const writer = new PartWriter(requests.length, executor);
  for await (const rows of chunks) {
    await writer.add(rows.length, (k, start, count) =>
      columnOf(rows.slice(start, start + count), requests[k].name, kinds[k], firstRow + start),
    );
    firstRow += rows.length;
  }
  return settleKinds(await writer.finish(), kinds, executor);
}

function columnOf(rows: readonly Row[], name: string, kind: Declared, firstRow: number): ColumnValues {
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

/** Times are in milliseconds. */
function numberOf(value: unknown): number | undefined {
  const type = typeOf(value);
  if (!type) return Number.NaN;
  if (!(type & (NUMERIC | Type.numeral)) && typeof value !== "boolean") return undefined;
  const exact = typeof value === "object" && exactOf(value as object);
  if (!exact) return Number(value);
  if ((value as { isFinite?: boolean }).isFinite === false) return Number.NaN;
  if (exact.type === "date") return Number(exact.units) * MILLISECONDS_PER_DAY;
  return Number(`${exact.units}e${(exact.type === "decimal" ? 0 : 3) - exact.scale}`);
}

function levelOf(cell: unknown, refuse: () => never): string | null {
  const value = unwrapped(cell);
  if (value === null || value === undefined || Number.isNaN(value)) return null;
  if (typeof value !== "object" && typeof value !== "function") return String(value);
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  return textOf(exactOf(value) ?? refuse());
}

/** As the same value in a typed file gives it. */
function textOf({ type, units, scale }: Exact): string {
  if (type === "decimal") return decimalText(units, scale);
  if (type === "date") return dateText(units * BigInt(MILLISECONDS_PER_DAY));
  return type === "time" ? timeText(units, scale) : instantText(units, scale);
}
