// Parquet holds Arrow's durations as bare 64-bit integers. Only each file's `ARROW:schema` tells their unit.

import { ARROW_SCHEMA } from "../format/known-keys.js";
import type { Meaning } from "../format/meaning.js";
import type { Table, TableFile } from "../table/table.js";
import { keyValuesOf } from "../table/table.js";

/** For each file, those of the named columns that are durations, with a meaning that reads them as milliseconds. */
export async function durationsIn(
  { files }: Table,
  names: readonly string[],
): Promise<Map<TableFile, Map<string, Meaning>>> {
  const byFile = new Map<TableFile, Map<string, Meaning>>();
  const bySchema = new Map<string, Map<string, Meaning>>();
  for (const file of names.length > 0 ? files : []) {
    const stored = keyValuesOf(file).get(ARROW_SCHEMA);
    if (stored === undefined) continue;
    const durations = bySchema.get(stored) ?? (await durationsOf(file, names));
    bySchema.set(stored, durations);
    byFile.set(file, durations);
  }
  return byFile;
}

async function durationsOf(file: TableFile, names: readonly string[]): Promise<Map<string, Meaning>> {
  const [{ DataType }, { storedSchema }] = await Promise.all([import("apache-arrow"), import("../to-arrow/hints.js")]);
  const durations = new Map<string, Meaning>();
  for (const { name, type } of storedSchema(file)?.fields ?? []) {
    // Units count from seconds in steps of 1000.
    if (DataType.isDuration(type) && names.includes(name))
      durations.set(name, { kind: "decimal", precision: 19, scale: 3 * (type.unit - 1) });
  }
  return durations;
}
