import { crc32 } from "node:zlib";
import { UnshuffleError } from "../../../src/base/errors.js";
import { concatBytes } from "../../bytes.js";
import { loadCodec } from "../encoding/compression.js";
import { bitWidthOf, encodeHybrid, encodeRun } from "../encoding/hybrid.js";
import { encodePlain } from "../encoding/plain.js";
import { sizeOf } from "../encoding/values.js";
import { lengthPrefixed, reusingAllocator, toUtf8 } from "../format/bytes.js";
import { MAX_PAGE_BYTES } from "../format/limits.js";
import {
  type ColumnMetaData,
  type Compression,
  Encoding,
  type OffsetIndex,
  PageHeader,
  PageType,
} from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import { encode } from "../format/thrift.js";
import { type Cells, splitRows } from "./cells.js";
import { Tally } from "./statistics.js";
import { PAGE_BYTES, ValueEncoder, type ValueRecipe } from "./value-encoder.js";

const pageBody = reusingAllocator();

interface ChunkRecipe extends ValueRecipe {
  compression: Compression;
}

export interface WrittenChunk<Kept> {
  /** In the order in which they belong in the file. */
  pieces: Kept[];
  /** Offsets count from the start of the chunk, here and in `pages`. */
  metadata: ColumnMetaData;
  pages: OffsetIndex["pages"];
}

/** Encodes whole rows as a column chunk. `keep` must copy each page, whose bytes the next takes over. */
export async function writeChunk<Kept>(
  recipe: ChunkRecipe,
  rows: Iterable<Cells>,
  keep: (bytes: Uint8Array) => Kept,
): Promise<WrittenChunk<Kept>> {
  const { leaf, compression } = recipe;
  const codec = await loadCodec(compression);
  const totals = { valueCount: 0, compressedSize: 0, uncompressedSize: 0 };
  const writePage = (kind: Pick<PageHeader, "type" | "data" | "dictionary">, body: Uint8Array): Kept[] => {
    const stored = codec.compress(body);
    const sizes = { uncompressedSize: body.length, compressedSize: stored.length };
    const header = encode(PageHeader, { ...kind, ...sizes, crc: crc32(stored) | 0 });
    totals.uncompressedSize += header.length + body.length;
    totals.compressedSize += header.length + stored.length;
    return [keep(header), keep(stored)];
  };

  const encoder = new ValueEncoder(recipe);
  const tally = new Tally(leaf);
  const encodings = new Set([Encoding.PLAIN, Encoding.RLE]);
  const pieces: Kept[] = [];
  const pages: OffsetIndex["pages"] = [];
  let firstRow = 0;
  for (const cells of paginate(rows, leaf)) {
    const offset = totals.compressedSize;
    const { encoding, sections, distinct } = encoder.encode(cells.values);
    const data = {
      valueCount: cells.count,
      encoding,
      definitionEncoding: Encoding.RLE,
      repetitionEncoding: Encoding.RLE,
    };
    pieces.push(
      ...writePage({ type: PageType.DATA, data }, concatBytes([...encodeLevels(cells, leaf), ...sections], pageBody)),
    );
    pages.push({ offset, length: totals.compressedSize - offset, firstRow });
    firstRow += cells.rowCount;
    encodings.add(encoding);
    tally.add(cells, distinct);
    totals.valueCount += cells.count;
  }

  const dataSize = totals.compressedSize;
  const entries = encoder.usedEntries();
  if (entries.count > 0) {
    const dictionary = { valueCount: entries.count, encoding: Encoding.PLAIN };
    pieces.unshift(...writePage({ type: PageType.DICTIONARY, dictionary }, encodePlain(entries, leaf)));
  }
  const metadata = {
    ...totals,
    type: leaf.type,
    path: leaf.path.map(toUtf8),
    codec: compression,
    encodings: [...encodings],
    dictionaryPageOffset: entries.count > 0 ? 0 : undefined,
    dataPageOffset: totals.compressedSize - dataSize,
    statistics: tally.finish(),
  };
  for (const page of pages) page.offset += metadata.dataPageOffset;
  return { pieces, metadata, pages };
}

/** The metadata of a chunk whose offsets count from its start, once it stands at `offset`. */
export function placedAt(offset: number, metadata: ColumnMetaData): ColumnMetaData {
  const { dataPageOffset, dictionaryPageOffset } = metadata;
  return {
    ...metadata,
    dataPageOffset: offset + dataPageOffset,
    dictionaryPageOffset: dictionaryPageOffset === undefined ? undefined : offset + dictionaryPageOffset,
  };
}

/** Halves what is too large for a page. Halving by rows stays right however unevenly the bytes are spread. */
function* paginate(rows: Iterable<Cells>, leaf: Leaf): Generator<Cells> {
  for (const cells of rows) {
    const size = Math.max(sizeOf(cells.values), cells.count);
    if (size > PAGE_BYTES && cells.rowCount > 1) yield* paginate(splitRows(cells, cells.rowCount >>> 1), leaf);
    else if (size <= MAX_PAGE_BYTES) yield cells;
    else {
      const message = `A row of column ${JSON.stringify(leaf.path[0])} is over 1 GB. Split it, or leave the column out.`;
      throw new UnshuffleError("LIMIT_EXCEEDED", message);
    }
  }
}

function encodeLevels({ repetition, definition, count }: Cells, { maxRepetition, maxDefinition }: Leaf): Uint8Array[] {
  const section = (levels: Uint8Array | undefined, max: number, absent: number) => {
    if (max === 0) return [];
    return [lengthPrefixed(levels ? encodeHybrid(levels, bitWidthOf(max)) : encodeRun(absent, count, bitWidthOf(max)))];
  };
  return [...section(repetition, maxRepetition, 0), ...section(definition, maxDefinition, maxDefinition)];
}
