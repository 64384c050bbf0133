import { setImmediate as nextTurn } from "node:timers/promises";
import type { RecordBatch, Schema } from "apache-arrow";
import { VERSION } from "../../../src/base/version.js";
import { columnsOf as dataOf, namesOf } from "../../arrow/batch.js";
import { coalesce, schemaMessage } from "../../arrow/ipc/write.js";
import { concatBytes } from "../../bytes.js";
import { bytesIn } from "../column/cells.js";
import { RowQueue } from "../column/row-queue.js";
import { placedAt, writeChunk } from "../column/write-chunk.js";
import { toUtf8 } from "../format/bytes.js";
import { encodeFooter, MAGIC, rowGroupOf } from "../format/footer.js";
import { ARROW_SCHEMA } from "../format/known-keys.js";
import { type ColumnChunk, Compression, type RowGroup } from "../format/metadata.js";
import { columnsOf, type Leaf } from "../format/schema.js";
import { type Shape, shapeOf } from "../format/shape.js";
import { fieldElements } from "./elements.js";
import { type Shredded, shred } from "./shred.js";

/** A row group waits in memory until it is full. */
const GROUP_ROWS = 2 ** 17;
const GROUP_BYTES = 2 ** 26;

/** The rows of a row group: for each leaf, its piece of each batch. */
interface Rows {
  rowCount: number;
  leaves: Shredded[][];
}

/** A new Snappy file, with the Arrow schema in its footer for the types that Parquet cannot name. */
export async function* encode(schema: Schema, batches: AsyncIterable<RecordBatch>): AsyncIterable<Uint8Array> {
  const root = { name: toUtf8("schema"), childCount: schema.fields.length };
  const elements = [root, ...schema.fields.flatMap((field) => fieldElements(field))];
  const columns = columnsOf(elements);
  const leaves = columns.flatMap((column) => column.leaves);
  const rowGroups: RowGroup[] = [];
  let position = MAGIC.length;
  yield MAGIC;
  for await (const rows of groupRows(batches, namesOf(schema), columns.map(shapeOf))) {
    const chunks: ColumnChunk[] = [];
    for (const leaf of leaves) {
      await nextTurn();
      const { pieces, metadata } = await encodeChunk(leaf, rows);
      chunks.push({ fileOffset: 0, metadata: placedAt(position, metadata) });
      position += metadata.compressedSize;
      yield* coalesce(pieces);
    }
    rowGroups.push(rowGroupOf(chunks, rows.rowCount));
  }
  const pairs = new Map(schema.metadata).set(ARROW_SCHEMA, schemaMessage(schema).toString("base64"));
  yield encodeFooter({
    version: 1,
    schema: elements,
    rowCount: rowGroups.reduce((sum, group) => sum + group.rowCount, 0),
    rowGroups,
    keyValues: [...pairs].map(([key, value]) => ({ key: toUtf8(key), value: toUtf8(value) })),
    createdBy: toUtf8(`unshuffle version ${VERSION}`),
    columnOrders: leaves.map(() => ({ typeDefined: {} })),
  });
}

async function* groupRows(batches: AsyncIterable<RecordBatch>, names: string[], shapes: Shape[]): AsyncIterable<Rows> {
  let rows: Rows = { rowCount: 0, leaves: [] };
  let bytes = 0;
  for await (const batch of batches) {
    const columns = dataOf(batch, names);
    for (let start = 0; start < batch.numRows && columns.length > 0; ) {
      const count = Math.min(batch.numRows - start, GROUP_ROWS - rows.rowCount);
      const pieces = columns.flatMap((data, k) =>
        shred(count === data.length ? data : data.slice(start, count), shapes[k]),
      );
      for (const [leaf, piece] of pieces.entries()) {
        rows.leaves[leaf] ??= [];
        rows.leaves[leaf].push(piece);
        bytes += bytesIn(piece.cells);
      }
      start += count;
      rows.rowCount += count;
      if (rows.rowCount < GROUP_ROWS && bytes < GROUP_BYTES) continue;
      yield rows;
      [rows, bytes] = [{ rowCount: 0, leaves: [] }, 0];
    }
  }
  if (rows.rowCount > 0) yield rows;
}

function encodeChunk(leaf: Leaf, { rowCount, leaves }: Rows) {
  const pieces = leaves[leaf.index];
  const recipe = {
    leaf,
    compression: Compression.SNAPPY,
    rowCount,
    tryDictionary: true,
    categories: pieces[0].categories,
  };
  // Joined, so that pages do not depend on the size of the batches.
  const cells = new RowQueue(pieces.map((piece) => piece.cells)).take(rowCount);
  return writeChunk(recipe, [cells], (bytes) => concatBytes([bytes]));
}
