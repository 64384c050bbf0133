import { availableParallelism } from "node:os";
import { DOUBLE, type DuckDBConnection, DuckDBInstance, DuckDBTableFunction } from "@duckdb/node-api";
import { literal } from "../../test/support/duckdb.js";
import { score } from "../../test/support/simulate.js";
import { timed } from "../harness/measure.js";
import type { Planted } from "./planted.js";

/** DuckDB takes this many rows at a time. */
const VECTOR_ROWS = 2048;

export async function withDuckDb<Result>(work: (connection: DuckDBConnection) => Promise<Result>): Promise<Result> {
  const settings = { threads: String(availableParallelism()), enable_external_file_cache: "false" };
  const database = await DuckDBInstance.create(":memory:", settings);
  const connection = await database.connect();
  try {
    return await work(connection);
  } finally {
    connection.closeSync();
    database.closeSync();
  }
}

/** DuckDB writes the inputs with its defaults, so that their layout does not favour our reader. */
export async function writeFile({ names, chunks }: Planted, path: string): Promise<string> {
  const vectors = inVectors(chunks());
  const planted = DuckDBTableFunction.create({
    name: "planted",
    bindFunction(info) {
      for (const name of names) info.addResultColumn(name, DOUBLE);
    },
    initFunction() {},
    mainFunction(_, output) {
      const columns: Float64Array[] = vectors.next().value ?? [];
      output.rowCount = columns[0]?.length ?? 0;
      for (const [j, values] of columns.entries()) {
        const vector = output.getColumnVector(j);
        for (let row = 0; row < values.length; row++) vector.setItem(row, values[row]);
        vector.flush();
      }
    },
  });
  await withDuckDb((connection) => {
    connection.registerTableFunction(planted);
    return connection.run(`COPY (FROM planted()) TO ${literal(path)}`);
  });
  return path;
}

function* inVectors(chunks: Iterable<Float64Array[]>): Generator<Float64Array[]> {
  for (const columns of chunks) {
    for (let start = 0; start < columns[0].length; start += VECTOR_ROWS) {
      yield columns.map((values) => values.subarray(start, start + VECTOR_ROWS));
    }
  }
}

/** Times the statement alone, in a database that is already open. */
export function timeCopy(input: string, output: string) {
  const statement = `COPY (FROM ${literal(input)}) TO ${literal(output)}`;
  return withDuckDb((connection) => timed(() => connection.run(statement)));
}

export async function scoreFile({ holds }: Planted, repaired: string) {
  const select = `SELECT link_source_row::DOUBLE FROM ${literal(repaired)}`;
  const [sourceRows] = await withDuckDb(async (connection) => (await connection.runAndReadAll(select)).getColumns());
  return score(holds, sourceRows as number[]);
}
