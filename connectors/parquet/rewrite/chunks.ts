import type { Scratch } from "../../../src/exec/scratch.js";
import type { AddedColumn } from "../../../src/table/source.js";
import { withMaxDefinition } from "../column/cells.js";
import { bodyOf, pagesOf } from "../column/pages.js";
import { type Extent, readCells, readDictionary } from "../column/read-cells.js";
import { type WrittenChunk, writeChunk } from "../column/write-chunk.js";
import { compressionLike } from "../encoding/compression.js";
import { withFile } from "../format/input-file.js";
import { type Compression, PageType, Physical } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import { addedCells, addedNode, labelsOf } from "./added.js";
import { type Delivery, Receiver } from "./receive.js";
import type { Piece } from "./write.js";

/** How one chunk of the output comes about. New pages are stored under keys that start with `key`. */
export type ChunkOrder =
  | { action: "copy"; extent: Extent }
  | { action: "move"; key: string; extent: Extent; leaf: Leaf; delivery: Delivery }
  | { action: "add"; key: string; column: AddedColumn; firstRow: number; rowCount: number; beside: Compression };

/** A chunk of the input as its page headers show it, which footers do not always. Offsets count from `start`. */
interface CheckedChunk {
  start: number;
  length: number;
  dataPageOffset: number;
  dictionaryPageOffset?: number;
}

export type ChunkResult = WrittenChunk<Piece> | CheckedChunk;

/** Fewer bytes than this travel with the task's result, since a key in scratch would cost as much. */
const MIN_STORED_BYTES = 256;

export async function prepare(orders: readonly ChunkOrder[], scratch: Scratch): Promise<ChunkResult[]> {
  const receiver = new Receiver(scratch);
  const results: ChunkResult[] = [];
  for (const order of orders) {
    if (order.action === "copy") results.push(check(order.extent));
    else if (order.action === "move") results.push(await move(order, receiver, keeper(order.key, scratch)));
    else results.push(await add(order, scratch));
  }
  return results;
}

type Order<Action> = Extract<ChunkOrder, { action: Action }>;

/** A chunk is copied without being decoded, but not without passing its checksums. */
function check({ file, leaf, chunk }: Extent): CheckedChunk {
  const checked: CheckedChunk = { start: chunk.start, length: 0, dataPageOffset: 0 };
  return withFile(
    file,
    (input) => {
      for (const page of pagesOf(input, chunk)) {
        const { crc, type, compressedSize } = page.header;
        if (crc !== undefined) bodyOf(input, page);
        checked.length = page.bodyOffset + compressedSize - chunk.start;
        if (type !== PageType.DICTIONARY || page.offset !== chunk.start) continue;
        checked.dictionaryPageOffset = 0;
        checked.dataPageOffset = checked.length;
      }
      return checked;
    },
    leaf.path,
  );
}

async function move({ extent, leaf, delivery }: Order<"move">, receiver: Receiver, keep: (bytes: Uint8Array) => Piece) {
  const dictionary = await readDictionary(extent);
  const recipe = {
    leaf,
    compression: compressionLike(extent.chunk.codec),
    rowCount: delivery.rowCount,
    tryDictionary: dictionary !== undefined,
    categories: leaf.type === Physical.BYTE_ARRAY ? dictionary : undefined,
  };
  // A column that ceases to be nullable holds nulls until its own values are back.
  const maxDefinition = Math.max(leaf.maxDefinition, extent.leaf.maxDefinition);
  const before = await readCells([extent], { maxDefinition, borrow: true });
  function* after() {
    for (const cells of receiver.rows(before, delivery)) yield withMaxDefinition(cells, leaf.maxDefinition);
  }
  return writeChunk(recipe, after(), keep);
}

function add({ key, column, firstRow, rowCount, beside }: Order<"add">, scratch: Scratch) {
  const [leaf] = addedNode(column).leaves;
  const recipe = {
    leaf,
    compression: compressionLike(beside),
    rowCount,
    tryDictionary: false,
    labels: labelsOf(column),
  };
  return writeChunk(recipe, addedCells(column, firstRow, rowCount, scratch), keeper(key, scratch));
}

function keeper(prefix: string, scratch: Scratch): (bytes: Uint8Array) => Piece {
  let count = 0;
  return (bytes) => {
    if (bytes.length < MIN_STORED_BYTES) return new Uint8Array(bytes);
    const key = `${prefix}-${count++}`;
    scratch.put(key, bytes);
    return { key, length: bytes.length };
  };
}
