import type { Connector, Source } from "../../src/table/source.js";
import { rewrite } from "./rewrite/rewrite.js";
import { stage } from "./stage/stage.js";
import { openTable } from "./table/table.js";

// apache-arrow takes longer to load than a small file takes to repair, and Parquet to Parquet never needs it.
export const parquet: Connector = {
  async open(paths): Promise<Source> {
    const table = await openTable(paths);
    const columnNames = [...table.shapes.keys()];
    return {
      columnNames,
      rowCounts: async () => table.files.map((file) => file.rowCount),
      stage: (requests, executor) => stage(table, requests, executor),
      rewrite: (change, targets, executor) => rewrite(table, change, targets, executor),
      schema: async (columns = columnNames) => (await import("./to-arrow/schema.js")).schemaOf(table, columns),
      async *batches(columns = columnNames) {
        yield* (await import("./to-arrow/batches.js")).batchesOf(table, columns);
      },
    };
  },

  async *encode(schema, batches) {
    yield* (await import("./from-arrow/encode.js")).encode(schema, batches);
  },
};
