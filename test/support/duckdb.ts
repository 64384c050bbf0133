import { DuckDBInstance, type Json } from "@duckdb/node-api";

// Tests write new files under names they have used before, which DuckDB's cache would not notice.
const database = DuckDBInstance.create(":memory:", { enable_external_file_cache: "false", threads: "1" });

/**
 * Runs SQL in DuckDB, the tests' independent reader and writer, and returns the last statement's rows.
 * What JSON cannot hold exactly (64-bit integers, decimals, times, NaN) comes back as text.
 */
export async function query<Row = Record<string, Json>>(sql: string): Promise<Row[]> {
  const connection = await (await database).connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowObjectsJson() as Row[];
  } finally {
    connection.closeSync();
  }
}

/** The rows with the driver's own objects for decimals, dates and times. */
export async function driverRows(sql: string): Promise<Record<string, unknown>[]> {
  const connection = await (await database).connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowObjects();
  } finally {
    connection.closeSync();
  }
}

/** A path or any other text as an SQL literal. */
export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Writes a query's result to `path`. `options` are those of COPY, such as "ROW_GROUP_SIZE 2048". */
export async function copyTo(path: string, select: string, options = ""): Promise<string> {
  await query(`COPY (${select}) TO ${literal(path)} ${options && `(${options})`}`);
  return path;
}

/** The rows of a file, whose extension gives its format. */
export function rowsOf<Row = Record<string, Json>>(path: string, columns = "*"): Promise<Row[]> {
  return query<Row>(`SELECT ${columns} FROM ${literal(path)}`);
}

/** Each column's name and DuckDB type, in order. */
export async function typesOf(path: string): Promise<[name: string, type: string][]> {
  const columns = await query<{ column_name: string; column_type: string }>(`DESCRIBE FROM ${literal(path)}`);
  return columns.map((column) => [column.column_name, column.column_type]);
}
