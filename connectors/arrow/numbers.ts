import {
  type Data,
  DataType,
  DateUnit,
  type Decimal,
  type Dictionary,
  type Interval,
  IntervalUnit,
  Precision,
  Type,
  util,
} from "apache-arrow";
import { intervalLength, MILLISECONDS_PER_DAY } from "../../src/table/ticks.js";
import { bitAt, isNull, validityOf, viewAs } from "./layout.js";
import { dictionaryOf, entryReader } from "./value-key.js";

/** The largest power of ten that a double holds exactly. */
const MAX_EXACT_SCALE = 22;

const NUMERIC_TYPES = new Set<Type>([
  Type.Null,
  Type.Bool,
  Type.Int,
  Type.Float,
  Type.Decimal,
  Type.Date,
  Type.Time,
  Type.Timestamp,
  Type.Duration,
]);

export const hasNumbers = (type: DataType) => NUMERIC_TYPES.has(type.typeId);

/** Times are in milliseconds, and null is NaN. Doubles without nulls are not copied. */
export function numbersOf(data: Data): Float64Array {
  const validity = validityOf(data);
  if (data.values instanceof Float64Array && !validity) return data.values.subarray(0, data.length);
  const numbers = decode(data);
  if (validity) {
    for (let row = 0; row < numbers.length; row++) if (!bitAt(validity, data.offset + row)) numbers[row] = Number.NaN;
  }
  return numbers;
}

function decode(data: Data): Float64Array {
  const { type } = data;
  if (DataType.isNull(type)) return new Float64Array(data.length).fill(Number.NaN);
  if (DataType.isBool(type)) return tabulate(data.length, (row) => bitAt(data.values, data.offset + row));
  if (DataType.isDecimal(type)) return decodeDecimals(data as Data<Decimal>);
  if (DataType.isDictionary(type)) return decodeDictionary(data as Data<Dictionary>);
  if (DataType.isInterval(type)) return decodeIntervals(data as Data<Interval>);
  const numbers = storedNumbers(data);
  if (DataType.isFloat(type) && type.precision === Precision.HALF) return numbers.map(util.uint16ToFloat64);
  if (DataType.isDate(type))
    return type.unit === DateUnit.DAY ? numbers.map((day) => day * MILLISECONDS_PER_DAY) : numbers;
  if (DataType.isTime(type) || DataType.isTimestamp(type) || DataType.isDuration(type)) {
    // Units count from seconds in steps of 1000. Dividing rounds once; multiplying by 0.001 would round twice.
    const perMillisecond = 1000 ** (type.unit - 1);
    return numbers.map((ticks) => (type.unit === 0 ? ticks * 1000 : ticks / perMillisecond));
  }
  return numbers;
}

function tabulate(length: number, valueAt: (row: number) => number): Float64Array {
  const numbers = new Float64Array(length);
  for (let row = 0; row < length; row++) numbers[row] = valueAt(row);
  return numbers;
}

function storedNumbers({ values, length }: Data): Float64Array {
  if (!(values instanceof BigInt64Array || values instanceof BigUint64Array)) {
    return new Float64Array(values.subarray(0, length));
  }
  const low = viewAs(Uint32Array, values);
  const high = values instanceof BigInt64Array ? viewAs(Int32Array, values) : low;
  const numbers = new Float64Array(length);
  for (let row = 0; row < length; row++) numbers[row] = high[2 * row + 1] * 2 ** 32 + low[2 * row];
  return numbers;
}

function decodeIntervals({ type, values, length }: Data<Interval>): Float64Array {
  const words = viewAs(Int32Array, values);
  return tabulate(length, (row) => {
    if (type.unit === IntervalUnit.YEAR_MONTH) return intervalLength(words[row], 0, 0);
    if (type.unit === IntervalUnit.DAY_TIME) return intervalLength(0, words[2 * row], words[2 * row + 1]);
    const nanoseconds = words[4 * row + 3] * 2 ** 32 + (words[4 * row + 2] >>> 0);
    return intervalLength(words[4 * row], words[4 * row + 1], nanoseconds / 1e6);
  });
}

/** Each decimal becomes the double nearest to it, as its text would. */
function decodeDecimals(data: Data<Decimal>): Float64Array {
  const { stride, type } = data;
  const words = viewAs(Int32Array, data.values);
  const divisor = Number(`1e${type.scale}`);
  const dividesExactly = type.scale >= 0 && type.scale <= MAX_EXACT_SCALE;
  return tabulate(data.length, (row) => {
    let unscaled = words[(row + 1) * stride - 1];
    for (let k = stride - 2; k >= 0; k--) unscaled = unscaled * 2 ** 32 + (words[row * stride + k] >>> 0);
    if (dividesExactly && Number.isSafeInteger(unscaled)) return unscaled / divisor;
    return Number(`${unscaledDecimal(data, row)}e${-type.scale}`);
  });
}

export function unscaledDecimal({ values, stride }: Data<Decimal>, row: number): bigint {
  let unscaled = 0n;
  for (let k = stride - 1; k >= 0; k--) unscaled = (unscaled << 32n) | BigInt(values[row * stride + k]);
  return BigInt.asIntN(32 * stride, unscaled);
}

/** Many batches share one dictionary, which is then decoded once. */
const decodedEntries = new WeakMap<Data, Float64Array>();

function decodeDictionary(data: Data<Dictionary>): Float64Array {
  const entryAt = entryReader(dictionaryOf(data), (chunk) => {
    const entries = decodedEntries.get(chunk) ?? numbersOf(chunk);
    decodedEntries.set(chunk, entries);
    return (row) => entries[row];
  });
  return tabulate(data.length, (row) => (isNull(data, row) ? Number.NaN : entryAt(Number(data.values[row]))));
}
