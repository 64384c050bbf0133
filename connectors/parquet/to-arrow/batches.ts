import { setImmediate as nextTurn } from "node:timers/promises";
import type { RecordBatch } from "apache-arrow";
import { batchOf } from "../../arrow/batch.js";
import { explain } from "../format/limits.js";
import { shapeOf } from "../format/shape.js";
import { bytesPerRow, columnOf, mergedShapeOf, type Table } from "../table/table.js";
import { columnReader } from "./assemble.js";
import { schemaOf } from "./schema.js";

/** A batch is as long as pyarrow's, unless its rows are wide. */
const BATCH_ROWS = 2 ** 16;
const BATCH_BYTES = 2 ** 24;

/** No batch spans two row groups. */
export async function* batchesOf(table: Table, names: readonly string[]): AsyncIterable<RecordBatch> {
  const schema = schemaOf(table, names);
  for (const group of table.groups) {
    const columns = names.map((name) => columnOf(group.file, name));
    const readers = await Promise.all(
      columns.map((column, k) =>
        columnReader(group, shapeOf(column), mergedShapeOf(table, column.name), schema.fields[k]),
      ),
    );
    const rowBytes = columns
      .flatMap((column) => column.leaves)
      .reduce((sum, leaf) => sum + bytesPerRow(group, leaf), 1);
    const batchRows = Math.min(BATCH_ROWS, Math.ceil(BATCH_BYTES / rowBytes));
    for (let start = 0; start < group.rowCount; start += batchRows) {
      await nextTurn();
      const rowCount = Math.min(batchRows, group.rowCount - start);
      const data = readers.map((read, k) => {
        try {
          return read(rowCount).data;
        } catch (error) {
          throw explain(error, group.file.stamp.path, [names[k]]);
        }
      });
      yield batchOf(schema, data, rowCount);
    }
  }
}
