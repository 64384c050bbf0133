import { allocate } from "../../bytes.js";
import { ByteReader } from "../format/bytes.js";
import { checkPageSize, Unsupported } from "../format/limits.js";
import { Encoding, Physical } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import { decodeDeltaIntegers, decodeDeltaLengths, decodeDeltaPrefixes } from "./delta.js";
import { decodeHybrid } from "./hybrid.js";
import { decodePlain } from "./plain.js";
import { fixedValues, noValues, takeValues, type Values } from "./values.js";

export function decodeValues(
  bytes: Uint8Array,
  encoding: Encoding,
  count: number,
  leaf: Leaf,
  loadDictionary: () => Values,
): Values {
  const { type, width } = leaf;
  if (count === 0) return noValues(width);
  checkPageSize(count * width);
  const reader = new ByteReader(bytes);
  const isInteger = type === Physical.INT32 || type === Physical.INT64;
  const isFloat = type === Physical.FLOAT || type === Physical.DOUBLE;

  if (encoding === Encoding.PLAIN) return decodePlain(bytes, count, leaf);
  if (encoding === Encoding.RLE_DICTIONARY || encoding === Encoding.PLAIN_DICTIONARY) {
    const dictionary = loadDictionary();
    const indices = decodeHybrid(bytes.subarray(1), reader.byte(), dictionary.count - 1, new Int32Array(count));
    return takeValues(dictionary, indices);
  }
  if (encoding === Encoding.RLE && type === Physical.BOOLEAN) {
    return fixedValues(decodeHybrid(reader.take(reader.integer(4)), 1, 1, new Uint8Array(count)), 1);
  }
  if (encoding === Encoding.DELTA_BINARY_PACKED && isInteger) return decodeDeltaIntegers(bytes, count, width);
  if (encoding === Encoding.DELTA_LENGTH_BYTE_ARRAY && !width) return decodeDeltaLengths(bytes, count);
  if (encoding === Encoding.DELTA_BYTE_ARRAY && type >= Physical.BYTE_ARRAY) {
    return decodeDeltaPrefixes(bytes, count, width);
  }
  if (encoding === Encoding.BYTE_STREAM_SPLIT && (isInteger || isFloat || type === Physical.FIXED_LEN_BYTE_ARRAY)) {
    return joinStreams(reader.take(count * width), count, width);
  }
  const name = Encoding[encoding] ?? `number ${encoding}`;
  throw new Unsupported(`it holds ${Physical[type]} values in the encoding ${name}`, "Write the file again with PLAIN");
}

/** Stream b holds byte b of every value. */
function joinStreams(streams: Uint8Array, count: number, width: number): Values {
  const bytes = allocate(count * width);
  for (let b = 0; b < width; b++) for (let k = 0; k < count; k++) bytes[k * width + b] = streams[b * count + k];
  return fixedValues(bytes, width);
}
