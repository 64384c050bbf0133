import { intervalLength, MILLISECONDS_PER_DAY, splitTicks } from "../../../src/table/ticks.js";
import { endOf, fixedValues, startOf, type Values, valueAt, viewAs } from "../encoding/values.js";
import { viewOf } from "../format/bytes.js";
import { TICKS_PER_MILLISECOND } from "../format/meaning.js";
import { Physical } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";

const NANOSECONDS_PER_DAY = BigInt(MILLISECONDS_PER_DAY * 1e6);

/** INT96 is the nanosecond of the day, then the Julian day. This is that of 1970-01-01. */
const JULIAN_EPOCH = 2_440_588;

/** The nearest doubles, with times in milliseconds. A column of doubles is viewed and not copied. */
export function numbersOf(values: Values, leaf: Leaf): Float64Array {
  const { meaning } = leaf;
  switch (meaning.kind) {
    case "float":
      if (meaning.bits === 64) return viewAs(Float64Array, values);
      if (meaning.bits === 32) return new Float64Array(viewAs(Float32Array, values));
      return Float64Array.from(viewAs(Uint16Array, values), fromFloat16);
    case "boolean":
      return new Float64Array(values.bytes);
    case "int96":
      return Float64Array.from({ length: values.count }, (_, k) => Number(integerAt(values, k, leaf)) / 1e6);
    case "date":
      return rescale(integersOf(values, leaf), MILLISECONDS_PER_DAY, 1);
    case "time":
    case "timestamp":
      return rescale(integersOf(values, leaf), 1, TICKS_PER_MILLISECOND[meaning.unit]);
    case "decimal":
      return rescale(integersOf(values, leaf), powerOfTen(-meaning.scale), powerOfTen(meaning.scale));
    case "interval": {
      const parts = viewAs(Uint32Array, values);
      return Float64Array.from({ length: values.count }, (_, k) =>
        intervalLength(parts[3 * k], parts[3 * k + 1], parts[3 * k + 2]),
      );
    }
    default:
      return integersOf(values, leaf);
  }
}

/** The exact integer behind a value: a decimal's digits, a time's ticks, an INT96's nanoseconds since 1970. */
export function integerAt(values: Values, k: number, leaf: Leaf): bigint {
  const bytes = valueAt(values, k);
  const view = viewOf(bytes);
  switch (leaf.type) {
    case Physical.INT32:
      return BigInt(isUnsigned(leaf) ? view.getUint32(0, true) : view.getInt32(0, true));
    case Physical.INT64:
      return isUnsigned(leaf) ? view.getBigUint64(0, true) : view.getBigInt64(0, true);
    case Physical.INT96: {
      const days = BigInt(view.getInt32(8, true) - JULIAN_EPOCH);
      return days * NANOSECONDS_PER_DAY + view.getBigInt64(0, true);
    }
    default:
      return bytes.reduce((value, byte) => (value << 8n) + BigInt(byte), bytes[0] >= 128 ? -1n : 0n);
  }
}

/** From nanoseconds since 1970. */
export function toInt96(instants: BigInt64Array): Values {
  const bytes = new Uint8Array(12 * instants.length);
  const view = viewOf(bytes);
  for (const [k, instant] of instants.entries()) {
    const [days, timeOfDay] = splitTicks(instant, NANOSECONDS_PER_DAY);
    view.setBigInt64(12 * k, timeOfDay, true);
    view.setInt32(12 * k + 8, Number(days) + JULIAN_EPOCH, true);
  }
  return fixedValues(bytes, 12);
}

export function isUnsigned({ meaning }: Leaf): boolean {
  return meaning.kind === "integer" && !meaning.signed;
}

function integersOf(values: Values, leaf: Leaf): Float64Array {
  const numbers = new Float64Array(values.count);
  if (leaf.type !== Physical.INT32 && leaf.type !== Physical.INT64) {
    // Big-endian two's complement.
    for (let k = 0; k < values.count; k++) {
      const start = startOf(values, k);
      const end = endOf(values, k);
      let value = start < end && values.bytes[start] >= 128 ? -1 : 0;
      for (let at = start; at < end; at++) value = value * 256 + values.bytes[at];
      numbers[k] = value;
    }
    return numbers;
  }
  const words = isUnsigned(leaf) ? viewAs(Uint32Array, values) : viewAs(Int32Array, values);
  if (leaf.type === Physical.INT32) numbers.set(words);
  else for (let k = 0; k < values.count; k++) numbers[k] = words[2 * k + 1] * 2 ** 32 + (words[2 * k] >>> 0);
  return numbers;
}

const powerOfTen = (exponent: number) => Number(`1e${Math.max(exponent, 0)}`);

function rescale(numbers: Float64Array, multiplier: number, divisor: number): Float64Array {
  for (let k = 0; k < numbers.length; k++) numbers[k] = (numbers[k] * multiplier) / divisor;
  return numbers;
}

function fromFloat16(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? Number.NaN : sign * Infinity;
  return sign * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
}
