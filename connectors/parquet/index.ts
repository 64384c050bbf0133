import type { Connector, Source } from "../../src/table/source.js";
import { ARROW_SCHEMA } from "./format/known-keys.js";
import { describeShape } from "./format/shape.js";
import { rewrite } from "./rewrite/rewrite.js";
import { stage } from "./stage/stage.js";
import { keyValuesOf, mergedShapeOf, openTable, type Table } from "./table/table.js";

// apache-arrow takes longer to load than a small file takes to repair, and Parquet to Parquet never needs it.
export const parquet: Connector = {
  async open(paths): Promise<Source> {
    const table = await openTable(paths);
    const columnNames = [...table.shapes.keys()];
    return {
      columnNames,
      rowCounts: async () => table.files.map((file) => file.rowCount),
      stage: (requests, executor) => stage(table, requests, executor),
      async rewrite(change, targets, executor) {
        if (mayMixUnits(table, change.moving)) (await import("./to-arrow/hints.js")).hintsOf(table, change.moving);
        return rewrite(table, change, targets, executor);
      },
      schema: async (columns = columnNames) => (await import("./to-arrow/schema.js")).schemaOf(table, columns),
      metadataOf: async (file) => (await import("./to-arrow/schema.js")).metadataOf(table.files[file]),
      async *batches(columns = columnNames) {
        yield* (await import("./to-arrow/batches.js")).batchesOf(table, columns);
      },
    };
  },

  async *encode(schema, batches) {
    yield* (await import("./from-arrow/encode.js")).encode(schema, batches);
  },
};

/** Durations are bare 64-bit integers whose unit only `ARROW:schema` tells. `hintsOf` refuses files that disagree. */
function mayMixUnits(table: Table, moving: readonly string[]): boolean {
  const [first, ...others] = table.files;
  const stored = keyValuesOf(first).get(ARROW_SCHEMA);
  const hasInt64 = moving.some((name) => describeShape(mergedShapeOf(table, name)).includes("int64"));
  return stored !== undefined && hasInt64 && others.some((file) => keyValuesOf(file).get(ARROW_SCHEMA) !== stored);
}
