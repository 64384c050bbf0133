import { type Data, DataType, DateUnit, type Interval, IntervalUnit, TimeUnit } from "apache-arrow";
import { MILLISECONDS_PER_DAY } from "../../../src/table/ticks.js";
import { bitAt, byteReader, layoutOf } from "../../arrow/layout.js";
import { toInt96 } from "../column/numbers.js";
import {
  adjacentValues,
  fixedValues,
  noValues,
  takeValues,
  type Values,
  valuesOf,
  viewAs,
} from "../encoding/values.js";
import { bytesOf } from "../format/bytes.js";
import { Physical } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import { cannotWrite } from "./elements.js";

/** The values of the given rows, or of all, as Parquet stores them. None of the rows is null. */
export function leafValues(data: Data, leaf: Leaf, rows?: Int32Array): Values {
  if (data.length === 0 || rows?.length === 0) return noValues(leaf.width);
  const stored = storedValues(data, rows);
  const { type } = data;
  const refuse = (reason: string): never => {
    throw cannotWrite(leaf.path[0], reason);
  };
  if (leaf.meaning.kind === "int96") return toInt96(viewAs(BigInt64Array, stored));
  if (DataType.isInt(type) && type.bitWidth < 32)
    return fixedValues(bytesOf(new Int32Array(viewAs<Int16Array>(type.ArrayType as never, stored))), 4);
  if (DataType.isDecimal(type))
    return narrowDecimals(stored, leaf) ?? refuse("a decimal has more digits than its type");
  if (DataType.isInterval(type))
    return narrowIntervals(stored, type) ?? refuse("an interval is negative, too long or finer than milliseconds");
  if (DataType.isDate(type) && type.unit === DateUnit.MILLISECOND) {
    const days = Float64Array.from(viewAs(BigInt64Array, stored), (instant) => Number(instant) / MILLISECONDS_PER_DAY);
    return days.every((day) => day === (day | 0))
      ? fixedValues(bytesOf(new Int32Array(days)), 4)
      : refuse("a date has a time of day");
  }
  if ((DataType.isTime(type) || DataType.isTimestamp(type)) && type.unit === TimeUnit.SECOND) {
    return toMilliseconds(stored) ?? refuse("a time is too large to count in milliseconds");
  }
  return stored;
}

/** In Arrow's own layout, but with a byte for each boolean. */
function storedValues(data: Data, rows?: Int32Array): Values {
  const { length, values, valueOffsets, stride } = data;
  const take = (all: Values) => (rows ? takeValues(all, rows) : all);
  const width = stride * values.BYTES_PER_ELEMENT;
  const layout = layoutOf(data.type);
  if (layout === "bits") {
    const flags = new Uint8Array(length);
    for (let row = 0; row < length; row++) flags[row] = bitAt(values, data.offset + row);
    return take(fixedValues(flags, 1));
  }
  if (layout === "fixed" && width > 0) return take(fixedValues(bytesOf(values).subarray(0, length * width), width));
  if (layout === "bytes") {
    const offsets = valueOffsets.subarray(0, length + 1);
    const narrow = offsets instanceof Int32Array ? new Uint32Array(offsets) : Uint32Array.from(offsets, Number);
    return take(adjacentValues(values, narrow));
  }
  const valueAt = byteReader(data, (bytes, start, end) => bytes.subarray(start, end));
  return valuesOf(Array.from({ length: rows?.length ?? length }, (_, k) => valueAt(rows ? rows[k] : k)));
}

/** To two's complement of the leaf's width, if all fit. Only its integer types are little-endian, as Arrow is. */
function narrowDecimals({ bytes, count, width: wide }: Values, leaf: Leaf): Values | undefined {
  const width = leaf.width || wide;
  const isInteger = leaf.type === Physical.INT32 || leaf.type === Physical.INT64;
  const narrow = new Uint8Array(count * width);
  for (let k = 0; k < count; k++) {
    const sign = bytes[k * wide + Math.min(width, wide) - 1] >= 128 ? 255 : 0;
    for (let b = 0; b < width; b++)
      narrow[k * width + (isInteger ? b : width - 1 - b)] = b < wide ? bytes[k * wide + b] : sign;
    for (let b = width; b < wide; b++) if (bytes[k * wide + b] !== sign) return undefined;
  }
  if (leaf.width) return fixedValues(narrow, width);
  return adjacentValues(
    narrow,
    Uint32Array.from({ length: count + 1 }, (_, k) => k * width),
  );
}

/** To unsigned months, days and milliseconds, if all fit. */
function narrowIntervals(values: Values, { unit }: Interval): Values | undefined {
  const words = viewAs(Int32Array, values);
  const parts = new Float64Array(3 * values.count);
  for (let k = 0; k < values.count; k++) {
    if (unit === IntervalUnit.YEAR_MONTH) parts[3 * k] = words[k];
    else if (unit === IntervalUnit.DAY_TIME) parts.set(words.subarray(2 * k, 2 * k + 2), 3 * k + 1);
    else {
      const nanoseconds = words[4 * k + 3] * 2 ** 32 + (words[4 * k + 2] >>> 0);
      parts.set([words[4 * k], words[4 * k + 1], nanoseconds % 1e6 === 0 ? nanoseconds / 1e6 : -1], 3 * k);
    }
  }
  return parts.every((part) => part === part >>> 0) ? fixedValues(bytesOf(new Uint32Array(parts)), 12) : undefined;
}

/** From seconds, if all fit. */
function toMilliseconds(values: Values): Values | undefined {
  if (values.width === 4) {
    const seconds = viewAs(Int32Array, values);
    const milliseconds = seconds.map((second) => second * 1000);
    return milliseconds.every((tick, k) => tick === seconds[k] * 1000)
      ? fixedValues(bytesOf(milliseconds), 4)
      : undefined;
  }
  const seconds = viewAs(BigInt64Array, values);
  const milliseconds = seconds.map((second) => second * 1000n);
  return milliseconds.every((tick, k) => tick === seconds[k] * 1000n)
    ? fixedValues(bytesOf(milliseconds), 8)
    : undefined;
}
