// Records of another table that cannot be copied as they are spelled, as cells of the input.
import { Utf8 } from "apache-arrow";
import type { Plan } from "../../src/table/plan.js";
import type { Pool } from "../../src/table/source.js";
import { syntaxOf } from "./chunks.js";
import { spellerOf } from "./from-arrow.js";
import type { TextFile } from "./scan/file.js";
import { Trait } from "./scan/traits.js";
import type { TextTable } from "./table.js";

/** Yields the takers of some records, and for each column a function that spells a record's cell for `style`. */
export async function* pulledCells(
  pool: Pool,
  plan: Plan,
  table: TextTable,
  moving: readonly string[],
  style: TextFile,
) {
  const spelling = syntaxOf(style).spelling(table.decimal);
  // JSON tells "12" from 12, and the input shows which it has.
  const holdsStrings = (name: string) =>
    style.dialect.format === "jsonl" &&
    (table.sampleOf(name).traits & (Trait.quoted | Trait.unquoted)) === Trait.quoted;
  const own = new Map((await pool.table.schema(moving)).fields.map((field) => [field.name, field]));
  const fields = moving
    .flatMap((name) => own.get(name) ?? [])
    .map((field) => (holdsStrings(field.name) ? field.clone({ type: new Utf8(), metadata: new Map() }) : field));
  for await (const { takers, columns } of pool.pulled(plan, fields)) {
    yield {
      takers,
      spellers: fields.map((field, k) => spellerOf(field, columns[k], { column: field.name, spelling })),
    };
  }
}
