import { concatBytes } from "../../bytes.js";
import type { Codec } from "../encoding/compression.js";
import { decodeValues } from "../encoding/decode-values.js";
import { bitWidthOf, decodeHybrid, encodeHybrid, isOneRun } from "../encoding/hybrid.js";
import { decodePlain } from "../encoding/plain.js";
import type { Values } from "../encoding/values.js";
import { ByteReader } from "../format/bytes.js";
import { Encoding, type PageHeader, PageType } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import { type Cells, countOf } from "./cells.js";

type Decoder = Pick<Codec, "decompress">;

/** A data page taken apart. The levels are in the hybrid encoding. */
interface Sections {
  count: number;
  repetition: Uint8Array;
  definition: Uint8Array;
  encoding: Encoding;
  values: Uint8Array;
}

/** The result shares no memory with `body`. */
export function decodeDataPage(
  header: PageHeader,
  body: Uint8Array,
  leaf: Leaf,
  codec: Decoder,
  loadDictionary: () => Values,
): Cells {
  const { maxDefinition, maxRepetition } = leaf;
  const sections = splitPage(header, body, leaf, codec);
  const { count } = sections;
  const decodeLevels = (bytes: Uint8Array, max: number) =>
    decodeHybrid(bytes, bitWidthOf(max), max, new Uint8Array(count));
  const repetition = maxRepetition > 0 ? decodeLevels(sections.repetition, maxRepetition) : undefined;
  const isFull = maxDefinition === 0 || isOneRun(sections.definition, maxDefinition, count);
  const definition = isFull ? undefined : decodeLevels(sections.definition, maxDefinition);
  const valueCount = definition ? countOf(definition, maxDefinition) : count;
  return {
    rowCount: repetition ? countOf(repetition, 0) : count,
    count,
    maxDefinition,
    definition: valueCount < count ? definition : undefined,
    repetition,
    values: decodeValues(sections.values, sections.encoding, valueCount, leaf, loadDictionary),
  };
}

export function decodeDictionaryPage(header: PageHeader, body: Uint8Array, leaf: Leaf, codec: Decoder): Values {
  if (!header.dictionary || header.dictionary.valueCount < 0) throw new Error("its dictionary is missing");
  return decodePlain(decompress(codec, body, header.uncompressedSize), header.dictionary.valueCount, leaf);
}

function splitPage(
  { type, data, dataV2, uncompressedSize }: PageHeader,
  body: Uint8Array,
  leaf: Leaf,
  codec: Decoder,
): Sections {
  if (type === PageType.DATA_V2 && dataV2) {
    const reader = new ByteReader(body);
    const repetition = reader.take(dataV2.repetitionLength);
    const definition = reader.take(dataV2.definitionLength);
    const stored = body.subarray(reader.offset);
    const values =
      dataV2.isCompressed === false
        ? concatBytes([stored])
        : decompress(codec, stored, uncompressedSize - reader.offset);
    return { count: dataV2.valueCount, encoding: dataV2.encoding, repetition, definition, values };
  }
  if (!data) throw new Error("a data page has no header");
  const reader = new ByteReader(decompress(codec, body, uncompressedSize));
  const repetition = takeLevels(reader, data.repetitionEncoding, leaf.maxRepetition, data.valueCount);
  const definition = takeLevels(reader, data.definitionEncoding, leaf.maxDefinition, data.valueCount);
  return {
    count: data.valueCount,
    encoding: data.encoding,
    repetition,
    definition,
    values: reader.take(reader.remaining),
  };
}

function takeLevels(reader: ByteReader, encoding: Encoding, max: number, count: number): Uint8Array {
  if (max === 0) return reader.take(0);
  if (encoding === Encoding.RLE) return reader.take(reader.integer(4));
  if (encoding !== Encoding.BIT_PACKED) throw new Error(`a page has levels in the encoding ${encoding}`);
  // Only the oldest files pack levels this way, highest bit first.
  const bitWidth = bitWidthOf(max);
  const bits = reader.take(Math.ceil((count * bitWidth) / 8));
  const levels = new Uint8Array(count);
  for (let k = 0, bit = 0; k < count; k++) {
    for (let b = 0; b < bitWidth; b++, bit++)
      levels[k] = (levels[k] << 1) | ((bits[bit >>> 3] >>> (7 - (bit & 7))) & 1);
  }
  return encodeHybrid(levels, bitWidth);
}

function decompress(codec: Decoder, stored: Uint8Array, size: number): Uint8Array {
  const bytes = size > 0 ? codec.decompress(stored, size) : new Uint8Array();
  if (bytes.length !== size) throw new Error(`a page holds ${bytes.length} bytes where its header says ${size}`);
  return bytes;
}
