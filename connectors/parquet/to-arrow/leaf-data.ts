import { isUtf8 } from "node:buffer";
import { Data, DataType, type Dictionary as DictionaryType, Vector } from "apache-arrow";
import { toInt64 } from "../../../src/table/int64.js";
import { MAX_INT32, viewAs as viewBytesAs } from "../../arrow/layout.js";
import { copyBytes } from "../../bytes.js";
import { Dictionary } from "../column/dictionary.js";
import { integerAt } from "../column/numbers.js";
import { packBits } from "../encoding/plain.js";
import { endOf, fixedValues, layEndToEnd, sizeOf, startOf, type Values, viewAs } from "../encoding/values.js";
import { bytesOf } from "../format/bytes.js";
import { Physical } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import { cannotConvert } from "./schema.js";

/** The places of an Arrow column, which has one for each null too. */
export interface Items {
  length: number;
  nullCount: number;
  /** Both absent without nulls. A byte for each item, and a bit. */
  isValid?: Uint8Array;
  validity?: Uint8Array;
}

type Converter = (values: Values, items: Items) => Data;

/** `categories` come first in the dictionary of a type that has one. */
export function leafConverter(leaf: Leaf, type: DataType, categories?: Values): Converter {
  if (DataType.isDictionary(type)) return dictionaryConverter(leaf, type, categories);
  return (values, items) => {
    const { length, nullCount, validity } = items;
    if (DataType.isNull(type)) return new Data(type, 0, length, length);
    const column = (offsets: ArrayBufferView | undefined, data: ArrayBufferView) =>
      new Data<DataType>(type, 0, length, nullCount, [offsets, data, validity]);
    if (DataType.isBool(type)) return column(undefined, packBits(spread(values, items)));
    if (!/^(Large)?(Utf8|Binary)$/.test(String(type))) {
      return column(undefined, viewBytesAs(type.ArrayType, spread(inArrowLayout(values, leaf, type), items)));
    }
    if (sizeOf(values) > MAX_INT32) throw cannotConvert(leaf.path, "one batch of it would pass 2 GiB");
    const { bytes, offsets } = layEndToEnd([values]);
    if (leaf.meaning.kind !== "binary" && !isUtf8(bytes)) throw cannotConvert(leaf.path, "its text is not valid UTF-8");
    const spreadOut = spreadOffsets(offsets, items);
    return column(type.OffsetArrayType === BigInt64Array ? toInt64(new Float64Array(spreadOut)) : spreadOut, bytes);
  };
}

function dictionaryConverter(leaf: Leaf, type: DictionaryType, categories?: Values): Converter {
  const distinct = new Dictionary(leaf.width);
  if (categories) distinct.encode(categories);
  const convert = leafConverter(leaf, type.dictionary);
  let dictionary: Vector | undefined;
  return (values, items) => {
    const indices = viewBytesAs(Int32Array, spread(fixedValues(bytesOf(distinct.encode(values)), 4), items));
    if (dictionary?.length !== distinct.count) {
      dictionary = new Vector([convert(distinct.entries(), { length: distinct.count, nullCount: 0 })]);
    }
    return new Data(type, 0, items.length, items.nullCount, [undefined, indices, items.validity], [], dictionary);
  };
}

/** Fixed-width values, with zeros in the places of nulls. */
function spread({ bytes, width }: Values, { length, isValid }: Items): Uint8Array {
  if (!isValid) return bytes;
  const spreadOut = new Uint8Array(length * width);
  for (let k = 0, from = 0; k < length; k++) {
    const first = k;
    while (k < length && isValid[k]) k++;
    copyBytes(bytes, from, from + (k - first) * width, spreadOut, first * width);
    from += (k - first) * width;
  }
  return spreadOut;
}

function spreadOffsets(offsets: Uint32Array, { length, isValid }: Items): Int32Array {
  const spreadOut = new Int32Array(length + 1);
  for (let k = 0, count = 0; k < length; k++) {
    if (!isValid || isValid[k]) count++;
    spreadOut[k + 1] = offsets[count];
  }
  return spreadOut;
}

function inArrowLayout(values: Values, leaf: Leaf, type: DataType): Values {
  const { meaning, path } = leaf;
  if (DataType.isDecimal(type)) return widenDecimals(values, leaf, type.bitWidth / 8);
  if (DataType.isInt(type) && type.bitWidth < 32) {
    const wide = viewAs(Int32Array, values);
    const narrow = new (type.ArrayType as Int16ArrayConstructor)(wide);
    if (wide.some((value, k) => value !== narrow[k])) throw cannotConvert(path, `a value is too large for ${type}`);
    return fixedValues(bytesOf(narrow), type.bitWidth / 8);
  }
  if (meaning.kind === "int96") {
    const instants = BigInt64Array.from({ length: values.count }, (_, k) => {
      const instant = integerAt(values, k, leaf);
      if (instant === BigInt.asIntN(64, instant)) return instant;
      throw cannotConvert(path, "an INT96 timestamp lies outside the years 1677 to 2262");
    });
    return fixedValues(bytesOf(instants), 8);
  }
  return meaning.kind === "interval" ? widenIntervals(values, leaf) : values;
}

/** To little-endian two's complement of `width` bytes. Parquet's byte arrays are big-endian. */
function widenDecimals(values: Values, { type, path }: Leaf, width: number): Values {
  const { bytes, count } = values;
  const wide = new Uint8Array(count * width);
  const step = type === Physical.INT32 || type === Physical.INT64 ? 1 : -1;
  for (let k = 0; k < count; k++) {
    const length = endOf(values, k) - startOf(values, k);
    const lowest = step > 0 ? startOf(values, k) : endOf(values, k) - 1;
    const sign = length > 0 && bytes[lowest + step * (Math.min(length, width) - 1)] >= 128 ? 255 : 0;
    for (let b = 0; b < width; b++) wide[k * width + b] = b < length ? bytes[lowest + step * b] : sign;
    for (let b = width; b < length; b++) {
      if (bytes[lowest + step * b] !== sign) throw cannotConvert(path, "a decimal has more digits than its type");
    }
  }
  return fixedValues(wide, width);
}

/** From unsigned months, days and milliseconds to signed months, days and nanoseconds. */
function widenIntervals(values: Values, { path }: Leaf): Values {
  const parts = viewAs(Uint32Array, values);
  const wide = new BigInt64Array(2 * values.count);
  const words = new Int32Array(wide.buffer);
  for (let k = 0; k < values.count; k++) {
    if (Math.max(parts[3 * k], parts[3 * k + 1]) > MAX_INT32) throw cannotConvert(path, "an interval is too long");
    words.set(parts.subarray(3 * k, 3 * k + 2), 4 * k);
    wide[2 * k + 1] = BigInt(parts[3 * k + 2]) * 1_000_000n;
  }
  return fixedValues(bytesOf(wide), 16);
}
