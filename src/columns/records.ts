// Stages what the options `records` and `unique` need. The table of records gets the fields and kinds of the input's
// right side.

import { meaningOf, USUAL } from "../../connectors/text/scan/meaning.js";
import { quantityOf } from "../../connectors/text/scan/traits.js";
import { quote } from "../base/column-names.js";
import { UnshuffleError, type Warning } from "../base/errors.js";
import type { Executor } from "../exec/executor.js";
import { positionsWhere } from "../math/take.js";
import { noCategories } from "../table/categories.js";
import { readColumn } from "../table/read-part.js";
import { hashRows, RowGroups } from "../table/row-groups.js";
import type { Field, StagedSide } from "../table/side.js";
import type { ColumnOrigin, ColumnRequest, ColumnValues, Kind, Part, Source, Staged } from "../table/source.js";
import { storeColumn } from "../table/store-column.js";
import { project, type Sides } from "./sides.js";

type Stageable = Pick<Source, "stage">;

/** Columns that are only compared for equality. */
export type Keys = Pick<StagedSide, "rowCount" | "parts">;

export interface StagedRecords {
  /** With the fields of the input's `right`. */
  right: StagedSide;
  /** The columns by which a row's record is found in the table: the input's, and the table's. */
  identity: [Keys, Keys];
  /** Whether records that agree in those are the same throughout. */
  isIdentityWhole: boolean;
  /** The block columns of both. */
  blocks?: [Keys, Keys];
  warnings: Warning[];
}

/** For a key that should have one row. */
export interface Unique {
  /** The rows of each key that has several. */
  rivals: number[][];
  /** The columns by which records are equal. */
  records: Keys;
}

/** As in SQL, rows with no key do not repeat one. */
export async function findRivals(source: Stageable, key: readonly string[], executor: Executor): Promise<number[][]> {
  const groups = new RowGroups(await hashRows([await stageKeys(source, key, executor)], executor));
  const repeated = positionsWhere(groups.sizes.length, (group) => groups.sizes[group] > 1 && !groups.isBlank(group));
  return Array.from(repeated, (group) => groups.rowsOf(group));
}

async function stageKeys(source: Stageable, names: readonly string[], executor: Executor): Promise<Keys> {
  const { rowCount, parts } = await source.stage(requestsFor(names, "category"), executor);
  return { rowCount, parts };
}

export async function stageRecords(
  [input, table]: [Stageable, Stageable],
  sides: Sides,
  block: readonly string[],
  executor: Executor,
): Promise<StagedRecords> {
  const own = sides.record ?? sides.right;
  const names = own.fields.map(({ name }) => name);
  const requests = requestsFor(names, "any");
  let staged = await table.stage(requests, executor);
  if (staged.rowCount === 0) {
    throw new UnshuffleError("TOO_FEW_ROWS", "The table of records has no rows. Check the step that wrote it.");
  }
  const changes: Change[] = [];
  for (const [k, field] of own.fields.entries()) {
    changes.push(await changeFor(field, columnOf(own, k), staged.kinds[k], columnOf(staged, k), executor));
    if (changes[k] === "to text") requests[k].as = "category";
  }
  if (changes.includes("to text")) staged = await table.stage(requests, executor);
  const parts: Part[] = [];
  for (const part of staged.parts) parts.push(await changed(part, own.fields, changes, executor));

  const { rowCount, warnings } = staged;
  const evidence = sides.right.fields.map(({ name }) => names.indexOf(name));
  return {
    right: { rowCount, fields: sides.right.fields, parts: project(parts, evidence) },
    identity: [own, { rowCount, parts }],
    isIdentityWhole: sides.record !== null && !changes.includes("to nulls"),
    blocks:
      block.length > 0 ? [await stageKeys(input, block, executor), await stageKeys(table, block, executor)] : undefined,
    warnings,
  };
}

const requestsFor = (names: readonly string[], as: ColumnRequest["as"]) => names.map((name) => ({ name, as }));

type Change = "none" | "to text" | "to quantities" | "to nulls";

const columnOf = ({ parts }: Pick<Staged, "parts">, k: number) => project(parts, [k]);

const KIND_NAMES = { number: "numbers", time: "times", text: "text", opaque: "nested or binary values" };

/** Two tables of text may show one column as different kinds, when only one of them holds its odd values. */
async function changeFor(field: Field, ours: Part[], kind: Kind, theirs: Part[], executor: Executor): Promise<Change> {
  const other = kind === "category" ? "text" : kind;
  // A column that a saved model was told to ignore is staged as constant nulls.
  const isStored = ours.some(({ columns }) => columns[0].in !== "constant");
  if (other === field.kind && isStored) return "none";
  const [here, there] = [await someValues(ours, executor), await someValues(theirs, executor)];
  if (other === field.kind && here) return "none";
  if (!here || (!there && other !== "opaque")) return "to nulls";
  if (field.kind === "text" && mostlySpells(here, other)) return "to text";
  if (there && other === "text" && mostlySpells(there, field.kind)) return "to quantities";
  throw new UnshuffleError(
    "COLUMN_TYPE",
    `Column ${quote(field.name)} holds ${KIND_NAMES[field.kind]} in the input and ${KIND_NAMES[other]} in the records. Give both tables the same type.`,
  );
}

/** The first part of a column that has any value. */
async function someValues(parts: Part[], { scratch }: Executor): Promise<ColumnValues | undefined> {
  for (const { columns, rowCount } of parts) {
    const values = await readColumn(columns[0], rowCount, scratch);
    if ("codes" in values ? values.levels.length > 0 : !values.every(Number.isNaN)) return values;
  }
  return undefined;
}

function quantityIn(level: string, kind: string): number {
  const { traits, value } = meaningOf(level, USUAL);
  const quantity = quantityOf(traits);
  return quantity && kind === (quantity === "date" ? "time" : "number") ? value : Number.NaN;
}

function mostlySpells(values: ColumnValues, kind: string): boolean {
  if (!("codes" in values)) return false;
  return 2 * values.levels.filter((level) => !Number.isNaN(quantityIn(level, kind))).length >= values.levels.length;
}

async function changed(part: Part, fields: Field[], changes: Change[], { scratch }: Executor): Promise<Part> {
  const columns: ColumnOrigin[] = [];
  for (const [k, { name, kind }] of fields.entries()) {
    let origin = part.columns[k];
    if (changes[k] === "to nulls") origin = { in: "constant", value: kind === "text" ? { level: null } : Number.NaN };
    if (changes[k] === "to quantities") {
      const values = await readColumn(origin, part.rowCount, scratch);
      const { codes, levels } = "codes" in values ? values : noCategories(part.rowCount);
      const quantities = levels.map((level) => quantityIn(level, kind));
      const numbers = Float64Array.from(codes, (code) => quantities[code] ?? Number.NaN);
      origin = storeColumn(scratch, `records ${name}@${part.firstRow}`, numbers);
    }
    columns.push(origin);
  }
  return { ...part, columns };
}
