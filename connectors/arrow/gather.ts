import { Data, type DataType, type Dictionary, type FixedSizeList, type Union, UnionMode } from "apache-arrow";
import { UnshuffleError } from "../../src/base/errors.js";
import { Spans } from "../../src/table/spans.js";
import { asBuffer, copyBytes } from "../bytes.js";
import {
  bitAt,
  bitmapBytes,
  byteReader,
  INLINE_BYTES,
  isNull,
  layoutOf,
  MAX_INT32,
  type Offsets,
  setBit,
  storedType,
  VIEW_BYTES,
  validityOf,
  viewAs,
} from "./layout.js";

/** Gathers a dictionary-encoded column, at any depth. This is where dictionaries are kept, merged or cut down. */
export type DictionaryPolicy = (chunks: readonly Data<Dictionary>[], spans: Spans) => Data;

/**
 * Copies rows of `chunks` into a new column of the first chunk's type. It moves bytes and never decodes a value, so
 * nothing is rounded. The result starts at offset 0 and holds no bytes but its own.
 */
export function gather(chunks: readonly Data[], spans: Spans, dictionaries: DictionaryPolicy): Data {
  const { type } = chunks[0];
  const length = spans.rowCount;
  const layout = layoutOf(type);
  if (layout === "null") return new Data(type, 0, length, length);
  if (layout === "dictionary") return dictionaries(chunks as Data<Dictionary>[], spans);
  if (layout === "union") return gatherUnion(chunks as Data<Union>[], spans, dictionaries);

  const { validity, nullCount } = gatherValidity(chunks, spans);
  const column = (offsets?: Offsets, values?: ArrayBufferView, children?: Data[], buffers?: Uint8Array[]) =>
    new Data(type, 0, length, nullCount, [offsets, values, validity], children, undefined, buffers);
  const children = (childSpans: Spans) =>
    chunks[0].children.map((_, k) => gather(childrenAt(chunks, k), childSpans, dictionaries));

  switch (layout) {
    case "bits":
      return column(undefined, gatherBits(chunks, spans, (chunk) => chunk.values).bits);
    case "fixed":
      return column(undefined, gatherFixed(chunks, spans));
    case "bytes": {
      const { offsets, inner } = gatherOffsets(type, chunks, spans);
      return column(offsets, gatherBytes(chunks, inner, 1));
    }
    case "view": {
      const { views, buffers } = gatherViews(chunks, spans);
      return column(undefined, views, [], buffers);
    }
    case "list": {
      const { offsets, inner } = gatherOffsets(type, chunks, spans);
      return column(offsets, undefined, children(inner));
    }
    case "fixedList":
      return column(undefined, undefined, children(scale(spans, (type as FixedSizeList).listSize)));
    case "struct":
      return column(undefined, undefined, children(spans));
  }
}

const childrenAt = (chunks: readonly Data[], position: number) => chunks.map((chunk) => chunk.children[position]);

function scale(spans: Spans, factor: number): Spans {
  const scaled = new Spans();
  spans.forEach((chunk, start, count) => {
    scaled.add(chunk, start * factor, count * factor);
  });
  return scaled;
}

export function gatherValidity(chunks: readonly Data[], spans: Spans): { validity: Uint8Array; nullCount: number } {
  if (!chunks.some(validityOf)) return { validity: new Uint8Array(), nullCount: 0 };
  const { bits, zeros } = gatherBits(chunks, spans, validityOf);
  return { validity: zeros > 0 ? bits : new Uint8Array(), nullCount: zeros };
}

/** A missing bitmap counts as all ones. */
function gatherBits(chunks: readonly Data[], spans: Spans, bitmapOf: (chunk: Data) => Uint8Array | undefined) {
  const bitmaps = chunks.map(bitmapOf);
  const bits = new Uint8Array(bitmapBytes(spans.rowCount));
  let zeros = 0;
  spans.forEach((chunk, start, count, position) => {
    const bitmap = bitmaps[chunk];
    const first = chunks[chunk].offset + start;
    for (let k = 0; k < count; k++) {
      if (!bitmap || bitAt(bitmap, first + k)) setBit(bits, position + k);
      else zeros++;
    }
  });
  return { bits, zeros };
}

export function gatherFixed(chunks: readonly Data[], spans: Spans): ArrayBufferView {
  const { ArrayType } = storedType(chunks[0].type);
  return viewAs(ArrayType, gatherBytes(chunks, spans, chunks[0].stride * ArrayType.BYTES_PER_ELEMENT));
}

function gatherBytes(chunks: readonly Data[], spans: Spans, width: number): Uint8Array {
  const sources = chunks.map((chunk) => asBuffer(chunk.values));
  const target = new Uint8Array(spans.rowCount * width);
  spans.forEach((chunk, start, count, position) => {
    copyBytes(sources[chunk], start * width, (start + count) * width, target, position * width);
  });
  return target;
}

/** The new offsets, and the spans of bytes or list items that they cover. */
function gatherOffsets(type: DataType, chunks: readonly Data[], spans: Spans): { offsets: Offsets; inner: Spans } {
  const ends = new Float64Array(spans.rowCount + 1);
  const inner = new Spans();
  spans.forEach((chunk, start, count, position) => {
    const offsets: Offsets = chunks[chunk].valueOffsets;
    const first = Number(offsets[start]);
    for (let k = 1; k <= count; k++) ends[position + k] = inner.rowCount + Number(offsets[start + k]) - first;
    inner.add(chunk, first, ends[position + count] - inner.rowCount);
  });
  if (type.OffsetArrayType === BigInt64Array) return { offsets: BigInt64Array.from(ends, BigInt), inner };
  refuseOverflow(inner.rowCount);
  return { offsets: new Int32Array(ends), inner };
}

function gatherViews(chunks: readonly Data[], spans: Spans): { views: Uint8Array; buffers: Uint8Array[] } {
  const views = gatherBytes(chunks, spans, VIEW_BYTES);
  const words = viewAs(Int32Array, views);
  let size = 0;
  spans.forEachRow((chunk, row, position) => {
    // The view of a null may point anywhere.
    if (isNull(chunks[chunk], row)) words.fill(0, 4 * position, 4 * position + 4);
    else if (words[4 * position] > INLINE_BYTES) size += words[4 * position];
  });
  refuseOverflow(size);

  const buffer = new Uint8Array(size);
  let filled = 0;
  const copiers = chunks.map((chunk) =>
    byteReader(chunk, (bytes, start, end) => copyBytes(bytes, start, end, buffer, filled)),
  );
  spans.forEachRow((chunk, row, position) => {
    if (words[4 * position] <= INLINE_BYTES) return;
    copiers[chunk](row);
    words[4 * position + 2] = 0;
    words[4 * position + 3] = filled;
    filled += words[4 * position];
  });
  return { views, buffers: size > 0 ? [buffer] : [] };
}

function gatherUnion(chunks: readonly Data<Union>[], spans: Spans, dictionaries: DictionaryPolicy): Data {
  const { type } = chunks[0];
  const typeIds = new Int8Array(spans.rowCount);
  const offsets = type.mode === UnionMode.Dense ? new Int32Array(spans.rowCount) : undefined;
  const childSpans = type.children.map(() => (offsets ? new Spans() : spans));
  spans.forEachRow((chunk, row, position) => {
    typeIds[position] = chunks[chunk].typeIds[row];
    if (!offsets) return;
    const child = childSpans[type.typeIdToChildIndex[typeIds[position]]];
    offsets[position] = child.rowCount;
    child.add(chunk, Number(chunks[chunk].valueOffsets[row]));
  });
  const children = childSpans.map((child, k) => gather(childrenAt(chunks, k), child, dictionaries));
  return new Data<DataType>(type, 0, spans.rowCount, 0, [offsets, undefined, undefined, typeIds], children);
}

function refuseOverflow(size: number): void {
  if (size <= MAX_INT32) return;
  throw new UnshuffleError("LIMIT_EXCEEDED", "one batch of it would pass 2 GiB. Write the input in smaller batches.");
}

/** The errors of `gather` and its policies are the end of a sentence that this begins. */
export function namingColumn<Result>(name: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof UnshuffleError)) throw error;
    throw new UnshuffleError(error.code, `Column ${JSON.stringify(name)} cannot be kept: ${error.message}`);
  }
}
