import { type Allocator, allocate } from "../../bytes.js";
import { type Codec, loadCodec } from "../encoding/compression.js";
import type { Values } from "../encoding/values.js";
import { reusingAllocator } from "../format/bytes.js";
import { type FileStamp, InputFile, withFile } from "../format/input-file.js";
import { explain } from "../format/limits.js";
import { PageType } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import { type Cells, splitRows, withMaxDefinition } from "./cells.js";
import { decodeDataPage, decodeDictionaryPage } from "./decode-page.js";
import { bodyOf, type Chunk, type PageMark, pageAt, pagesOf } from "./pages.js";

/** Rows `start` to `end - 1` of one chunk, as plain data that a task can take. In a list, always all of them. */
export interface Extent {
  file: FileStamp;
  leaf: Leaf;
  chunk: Chunk;
  start: number;
  end: number;
  /** A page at or before the first row, which saves the walk to it. */
  seek?: PageMark;
}

interface Reading {
  /** Files may differ in whether a column is nullable, which this evens out. */
  maxDefinition?: number;
  /** The caller is done with each page of a flat column before anyone reads another, so all share one buffer. */
  borrow?: boolean;
}

const borrowedPage = reusingAllocator();

/** The extents' rows, page by page as they are asked for. No file stays open between pages. */
export async function readCells(
  extents: readonly Extent[],
  { maxDefinition, borrow }: Reading = {},
): Promise<Iterable<Cells>> {
  const codecs = await Promise.all(extents.map(codecOf));
  return (function* () {
    for (const [k, extent] of extents.entries()) {
      const file = new InputFile(extent.file);
      const allocator = borrow && extent.leaf.maxRepetition === 0 ? borrowedPage : allocate;
      try {
        for (const cells of decodeExtent(file, extent, codecs[k], allocator)) {
          file.close();
          yield withMaxDefinition(cells, maxDefinition ?? cells.maxDefinition);
        }
      } catch (error) {
        throw explain(error, extent.file.path, extent.leaf.path);
      } finally {
        file.close();
      }
    }
  })();
}

/** The entries of the chunk's dictionary, if it has one. */
export async function readDictionary(extent: Extent): Promise<Values | undefined> {
  if (extent.chunk.cellCount === 0) return undefined;
  const codec = await codecOf(extent);
  return withFile(extent.file, (file) => dictionaryOf(file, extent, codec), extent.leaf.path);
}

function codecOf({ file, leaf, chunk }: Extent): Promise<Codec> {
  return loadCodec(chunk.codec).catch((error) => {
    throw explain(error, file.path, leaf.path);
  });
}

function dictionaryOf(file: InputFile, { chunk, leaf }: Extent, codec: Codec): Values | undefined {
  const page = pageAt(file, { offset: chunk.start, firstCell: 0 });
  if (page.header.type !== PageType.DICTIONARY) return undefined;
  return decodeDictionaryPage(page.header, bodyOf(file, page), leaf, codec);
}

function* decodeExtent(file: InputFile, extent: Extent, codec: Codec, allocator: Allocator): Generator<Cells> {
  const decompress = (stored: Uint8Array, size: number) => codec.decompress(stored, size, allocator);
  const { leaf, chunk, start, end, seek } = extent;
  let dictionary: Values | undefined;
  const loadDictionary = () => {
    dictionary ??= dictionaryOf(file, extent, codec);
    if (!dictionary) throw new Error("its dictionary is missing");
    return dictionary;
  };
  // Only outside lists can `start` and `end` fall inside the chunk, and there a row is a cell.
  const endCell = end < chunk.rowCount ? end : Infinity;
  let row = start;
  for (const page of pagesOf(file, chunk, seek)) {
    const nextCell = page.firstCell + page.cellCount;
    if (page.header.type === PageType.DICTIONARY && page.offset !== chunk.start)
      throw new Error("it has a stray dictionary");
    if (page.cellCount === 0 || nextCell <= start) continue;
    let cells = decodeDataPage(page.header, bodyOf(file, page), leaf, { decompress }, loadDictionary);
    if (nextCell > endCell) cells = splitRows(cells, endCell - page.firstCell)[0];
    if (page.firstCell < start) cells = splitRows(cells, start - page.firstCell)[1];
    row += cells.rowCount;
    const startsMidRow = page.firstCell === 0 && cells.repetition?.[0];
    if (startsMidRow || row > end || (nextCell === chunk.cellCount && row < end)) {
      throw new Error("its pages do not hold the rows that its footer says");
    }
    yield cells;
    if (nextCell >= endCell) return;
  }
}
