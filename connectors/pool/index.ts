// Lets the rows of one table pull records from another, in any two formats.
import type { Pool, RecordTable } from "../../src/table/source.js";

/** `first` is the input's row count. apache-arrow is loaded only if a writer needs it. */
export function poolOf(table: RecordTable, first: number): Pool {
  return {
    first,
    table,
    async *pulled(plan, fields) {
      yield* (await import("./pull.js")).pull(table, first, plan, fields);
    },
  };
}
