// Shared by the examples of joins: DuckDB, made-up values, and a count of the wrong links.
import { DuckDBInstance } from "@duckdb/node-api";

const duckdb = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();

/** Returns the last statement's rows. */
export async function sql(statements) {
  return (await duckdb.runAndReadAll(statements)).getRowObjectsJS();
}

// `draw` is a repeatable random number below `choices`, and `word` a made-up name.
await sql(`
  CREATE MACRO draw(id, purpose, choices) AS (hash(id || purpose) % choices)::INTEGER;
  CREATE MACRO sound(k) AS 'bcdfghjklmnpqrstvwyz'[k % 20 + 1] || 'aeiou'[k // 20 % 5 + 1];
  CREATE MACRO word(id, purpose) AS
    sound(draw(id, purpose || 1, 100)) || sound(draw(id, purpose || 2, 100)) || sound(draw(id, purpose || 3, 100));`);

/** Prints how many rows of each file meet `isWrong`, a condition in SQL. */
export async function countWrong(files, isWrong) {
  console.log();
  for (const file of files) {
    const [{ wrong }] = await sql(`SELECT count_if(${isWrong})::INTEGER AS wrong FROM '${file}'`);
    console.log(`Wrong links in ${file}: ${wrong}`);
  }
}
