import { readFileSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import type { RecordBatch, Schema } from "apache-arrow";
import { encodeFooter, openFile } from "../../connectors/parquet/format/footer.js";
import type { FileMetaData } from "../../connectors/parquet/format/metadata.js";
import { parquet } from "../../connectors/parquet/index.js";
import type { Random } from "../../src/base/random.js";
import { InlineExecutor } from "../../src/exec/inline-executor.js";
import { putSeries } from "../../src/exec/series.js";
import { type Moves, NO_MOVES } from "../../src/table/moves.js";
import type { AddedColumn, Rewrite } from "../../src/table/source.js";
import { collect, streamOf } from "./arrow.js";
import { literal, query } from "./duckdb.js";
import { range } from "./simulate.js";

/** Row k takes the record of row `sources[k]`. */
export function movesOf(sources: readonly number[]): Moves {
  const rows = Float64Array.from(range(sources.length).filter((row) => sources[row] !== row));
  return { shifts: [], rows, sources: rows.map((row) => sources[row]) };
}

export const ADDED = ["flag", "label", "number", "réal"];

/** A column of each kind, made of the row's number and null in every seventh row. */
function addedColumns(rowCount: number, executor: InlineExecutor): AddedColumn[] {
  const series = (name: string, numberAt: (row: number) => number) => {
    const values = { name, borders: [0, rowCount] };
    putSeries(
      executor.scratch,
      values,
      0,
      Float64Array.from(range(rowCount), (row) => (row % 7 === 6 ? Number.NaN : numberAt(row))),
    );
    return { name, values };
  };
  return [
    { ...series(ADDED[0], (row) => row % 2), type: "boolean" },
    { ...series(ADDED[1], (row) => row % 3), type: "string", labels: ["a", "bé", ""] },
    { ...series(ADDED[2], (row) => row * 2 ** 30), type: "int64" },
    { ...series(ADDED[3], (row) => row / 4), type: "double" },
  ];
}

/** Writes each file again beside itself, and returns the new paths. */
export async function rewritten(paths: string[], { add, ...change }: Partial<Rewrite> & { add?: boolean }) {
  const [source, executor] = [await parquet.open(paths, {}), new InlineExecutor()];
  const rowCount = (await source.rowCounts()).reduce((sum, count) => sum + count);
  const append = add ? addedColumns(rowCount, executor) : [];
  const targets = paths.map((path) => `${path}.new.parquet`);
  await source.rewrite?.({ moving: [], moves: NO_MOVES, drop: [], append, ...change }, targets, executor);
  return targets;
}

export async function readParquet(paths: string[], columns?: string[]) {
  const source = await parquet.open(paths, {});
  return { schema: await source.schema(columns), batches: await collect(source.batches(columns)) };
}

export async function writeParquet(path: string, { schema, batches }: { schema: Schema; batches: RecordBatch[] }) {
  await writeFile(path, parquet.encode(schema, streamOf(batches), {}));
  return path;
}

/** One column of the files as DuckDB prints it, which rounds nothing. */
export async function textOf(paths: string[], column: string): Promise<unknown[]> {
  const rows = await query(`SELECT "${column}"::VARCHAR AS text FROM read_parquet([${paths.map(literal)}])`);
  return rows.map(({ text }) => text);
}

export const footerOf = (path: string) => openFile(path).footer;

/** Everything before the footer. */
export function bodyOf(path: string): Buffer {
  const bytes = readFileSync(path);
  return bytes.subarray(0, -8 - bytes.readUInt32LE(bytes.length - 8));
}

export function editFooter(path: string, edit: (footer: FileMetaData) => unknown): string {
  const footer = footerOf(path);
  edit(footer);
  writeFileSync(path, Buffer.concat([bodyOf(path), encodeFooter(footer)]));
  return path;
}

/** DuckDB expressions of a random UBIGINT `#`, one for each flat type that it writes. */
export const FLAT_VALUES = [
  "# % 2 = 0",
  "(# % 256)::INT - 128",
  "((# % 256)::INT - 128)::TINYINT",
  "(# % 65536)::USMALLINT",
  "(# >> 32)::UINTEGER",
  "#",
  "(#::HUGEINT - 9223372036854775808)::BIGINT",
  "(# / 7e9 - 1e9)::FLOAT",
  "# / 7e9 - 1e9",
  "['0', '-0.0', 'nan', 'inf', '1.5'][1 + (# % 5)::INT]::DOUBLE",
  "((# % 99999)::INT - 50000)::DECIMAL(7,0) * 0.01",
  "((# >> 20)::BIGINT - 9000000000000)::DECIMAL(18,3)",
  "((#::HUGEINT - 9223372036854775808) * 1000003)::DECIMAL(38,9)",
  "DATE '1900-01-01' + (# % 60000)::INT",
  "TIME '00:00:00' + to_microseconds((# % 86400000000)::BIGINT)",
  "make_timestamp_ns((# >> 2)::BIGINT)",
  "make_timestamp((# >> 13)::BIGINT)::TIMESTAMP_MS",
  "make_timestamptz((# >> 13)::BIGINT)",
  "to_months((# % 50)::INT) + to_days((# % 9)::INT) + to_milliseconds((# % 100000)::INT)",
  "md5(#::VARCHAR)::UUID",
  "json_object('k', # % 1000)",
  "['', 'é', 'high', 'low'][1 + (# % 4)::INT]",
  "repeat(#::VARCHAR, (# % 4)::INT)",
  "unhex(md5(#::VARCHAR))",
];

/** An expression of a random type, whose values follow from `seed` and are null here and there at every depth. */
export function randomValue(random: Random, depth = 3, seed = "i"): string {
  const bits = `hash(${seed}, ${random.below(1e6)})`;
  const [item, inner] = [`k${depth}`, (from = seed) => randomValue(random, depth - 1, from)];
  const items = (value: string) => `list_transform(range((${bits} % 4)::INT), lambda ${item}: ${value})`;
  const nested = [
    () => items(inner(`${seed}, ${item}`)),
    () => `{a: ${inner()}, b: ${inner()}}`,
    () => `map_from_entries(${items(`{key: 'k' || ${item}, value: ${inner(`${seed}, ${item}`)}}`)})`,
  ];
  const isFlat = depth === 0 || random.uniform() < 0.4;
  const value = isFlat
    ? FLAT_VALUES[random.below(FLAT_VALUES.length)].replaceAll("#", bits)
    : nested[random.below(3)]();
  return `CASE WHEN ${bits} % 11 > 1 THEN ${value} END`;
}

export const EVERY_FLAT_TYPE = FLAT_VALUES.map(
  (value, k) => `CASE WHEN hash(i, ${k}) % 13 > 0 THEN ${value.replaceAll("#", `hash(i, ${k})`)} END AS c${k}`,
).join(", ");
