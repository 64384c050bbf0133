import { type Data, DataType, Int64, makeData, TimeUnit } from "apache-arrow";
import { MILLISECONDS_PER_DAY } from "../../src/table/ticks.js";
import type { Entry, TextColumn } from "./column.js";
import { microsecondsOf } from "./plain-time.js";
import { changedError } from "./scan/file.js";
import { plainForm } from "./scan/meaning.js";
import { parseNumber } from "./scan/numbers.js";
import { parseTime } from "./scan/times.js";
import { Trait } from "./scan/traits.js";
import { emptyBitmap } from "./strings.js";

const isMissing = ({ traits }: Entry) => traits === 0;

/** A column of numbers, booleans or times of the file at `path`, in the type that its survey chose. */
export function typedData(column: TextColumn, type: DataType, path: string): Data {
  const { values, codes, entries, reading } = column;
  const { length } = values;
  const shape = (isNull = isMissing) => {
    const nulls = entries.map(isNull);
    return { length, nullBitmap: bitmapOf(length, (row) => codes[row] < 0 || !nulls[codes[row]]) };
  };
  // A double holds a plain cell exactly. Any other is read again from its text.
  const integers = (ofPlain: (value: number) => bigint, ofText: (text: string) => bigint | undefined) => {
    const byEntry = entries.map((entry) => (isMissing(entry) ? 0n : ofText(plainForm(entry.text))));
    const data = new BigInt64Array(length);
    for (let row = 0; row < length; row++) {
      const integer = codes[row] < 0 ? ofPlain(values[row]) : byEntry[codes[row]];
      if (integer === undefined) throw changedError(path);
      data[row] = integer;
    }
    return data;
  };

  if (DataType.isFloat(type)) {
    return makeData({
      type,
      ...shape((entry) => isMissing(entry) && !/^\s*-?nan\s*$/i.test(entry.text)),
      data: values,
    });
  }
  if (DataType.isBool(type)) return makeData({ type, ...shape(), data: bitmapOf(length, (row) => values[row] === 1) });
  if (DataType.isDate(type)) {
    return makeData({ type, ...shape(), data: new Int32Array(values.map((value) => value / MILLISECONDS_PER_DAY)) });
  }
  if (DataType.isTimestamp(type)) {
    const perMicrosecond = type.unit === TimeUnit.NANOSECOND ? 1000n : 1n;
    const ticksOf = (text: string) => {
      const time = parseTime(text, reading.dateOrder);
      return time && ((BigInt(time.seconds) * 1_000_000_000n + BigInt(time.nanoseconds)) * perMicrosecond) / 1000n;
    };
    const data = integers((value) => BigInt(microsecondsOf(value)) * perMicrosecond, ticksOf);
    return makeData({ type, ...shape(), data });
  }
  const integerOf = (text: string) => {
    const number = parseNumber(text, reading.decimal);
    return number && !(number.traits & Trait.fraction) ? BigInt(number.literal) : undefined;
  };
  return makeData({ type: new Int64(), ...shape(), data: integers(BigInt, integerOf) });
}

function bitmapOf(length: number, isSet: (row: number) => boolean): Uint8Array {
  const bitmap = emptyBitmap(length);
  for (let row = 0; row < length; row++) if (isSet(row)) bitmap[row >> 3] |= 1 << (row & 7);
  return bitmap;
}
