// Builds an Arrow column of a given type from plain text, and only where each value fits that type exactly.
import { type Data, DataType, DateUnit, makeData, Precision, type TimeUnit, vectorFromArray } from "apache-arrow";
import { bitmapBytes, setBit, viewAs } from "../arrow/layout.js";
import { isText } from "../arrow/levels.js";
import { printFloat32 } from "../text/print.js";
import { parseNumber } from "../text/scan/numbers.js";
import { parseTime } from "../text/scan/times.js";
import { Trait } from "../text/scan/traits.js";

/** Gives undefined for a text that does not fit. */
type Parser<Value> = (text: string) => Value | undefined;

const DAY_SECONDS = 86_400n;

/** `refuse` gets the first text that does not fit, or none if no text can be read as this type. */
export function parseColumn(texts: readonly (string | null)[], type: DataType, refuse: (text?: string) => never): Data {
  const parseAll = <Value>(parse: Parser<Value>) =>
    texts.map((text) => (text === null ? null : (parse(text.trim()) ?? refuse(text))));
  if (isText(type)) return vectorFromArray(texts, type).data[0];
  if (DataType.isBool(type)) return vectorFromArray(parseAll(parseBoolean), type).data[0];
  if (DataType.isFloat(type) && type.precision !== Precision.HALF) {
    return vectorFromArray(parseAll(type.precision === Precision.SINGLE ? parseFloat32 : parseDouble), type).data[0];
  }
  const stored = integerFormOf(type) ?? refuse();
  return integerColumn(parseAll(stored.parse), type, stored.bytes);
}

/** Most types store a whole number of some unit. */
function integerFormOf(type: DataType): { bytes: number; parse: Parser<bigint> } | undefined {
  const within = (bits: number, parse: Parser<bigint>, isSigned = true) => ({
    bytes: bits / 8,
    parse(text: string) {
      const value = parse(text);
      return value !== undefined && value === BigInt[isSigned ? "asIntN" : "asUintN"](bits, value) ? value : undefined;
    },
  });
  if (DataType.isInt(type)) return within(type.bitWidth, (text) => parseScaled(text, 0), type.isSigned);
  if (DataType.isDecimal(type)) {
    const limit = 10n ** BigInt(type.precision);
    return within(type.bitWidth, (text) => {
      const value = parseScaled(text, type.scale);
      return value !== undefined && -limit < value && value < limit ? value : undefined;
    });
  }
  if (DataType.isTimestamp(type)) return within(64, (text) => parseTicks(text, type.unit, false));
  if (DataType.isTime(type)) return within(type.bitWidth, (text) => parseTicks(text, type.unit, true));
  if (DataType.isDate(type)) {
    const isDays = type.unit === DateUnit.DAY;
    return within(isDays ? 32 : 64, (text) => {
      const days = divideExactly(parseTicks(text, 0, false), DAY_SECONDS);
      return isDays || days === undefined ? days : days * DAY_SECONDS * 1000n;
    });
  }
  return DataType.isFixedSizeBinary(type) && type.byteWidth === 16 ? { bytes: 16, parse: parseUuid } : undefined;
}

function integerColumn(values: readonly (bigint | null)[], type: DataType, width: number): Data {
  const [bytes, nullBitmap] = [new Uint8Array(values.length * width), new Uint8Array(bitmapBytes(values.length))];
  for (const [row, value] of values.entries()) {
    if (value === null) continue;
    setBit(nullBitmap, row);
    for (let k = 0; k < width; k++) bytes[row * width + k] = Number(BigInt.asUintN(8, value >> BigInt(8 * k)));
  }
  return makeData({ type, length: values.length, nullBitmap, data: viewAs(type.ArrayType, bytes) } as never);
}

const parseBoolean: Parser<boolean> = (text) => (/^(true|false)$/i.test(text) ? text.length === 4 : undefined);

/** Not "5%" or "007", whose signs and zeros a number would lose. */
function plainNumber(text: string) {
  const number = parseNumber(text, ".");
  return number && !(number.traits & (Trait.decorated | Trait.zeroPadded | Trait.comma)) ? number : undefined;
}

function parseDouble(text: string): number | undefined {
  if (text === "NaN") return Number.NaN;
  const number = plainNumber(text);
  if (!number) return undefined;
  const value = Number(number.literal);
  return number.traits & Trait.beyondDouble && Number.isFinite(value) ? undefined : value;
}

/** 0.1 fits, since the nearest 32-bit float prints as 0.1 again. */
function parseFloat32(text: string): number | undefined {
  const value = parseDouble(text);
  if (value === undefined || Object.is(Math.fround(value), value)) return value;
  return Number(printFloat32(Math.fround(value))) === value ? value : undefined;
}

/** The number times 10^scale, if that is whole. */
function parseScaled(text: string, scale: number): bigint | undefined {
  const parts = /^(-?\d*)(?:\.(\d*))?(?:e(-?\d+))?$/.exec(plainNumber(text)?.literal ?? "none");
  if (!parts) return undefined;
  const [, whole, fraction = "", exponent = "0"] = parts;
  const [digits, power] = [BigInt(whole + fraction), scale + Number(exponent) - fraction.length];
  return power >= 0 ? digits * 10n ** BigInt(power) : divideExactly(digits, 10n ** BigInt(-power));
}

/** The units are numbered from seconds, in steps of a thousand. */
function parseTicks(text: string, unit: TimeUnit, isTimeOfDay: boolean): bigint | undefined {
  const time = parseTime(text, "dmy");
  if (!time || time.traits & Trait.dayOrMonth || Boolean(time.traits & Trait.timeOfDay) !== isTimeOfDay)
    return undefined;
  return divideExactly(BigInt(time.seconds) * 1_000_000_000n + BigInt(time.nanoseconds), 1000n ** BigInt(3 - unit));
}

/** Its bytes are stored in the order in which they are written, so the first is the least significant. */
function parseUuid(text: string): bigint | undefined {
  if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)) return undefined;
  return BigInt(`0x${Buffer.from(text.replaceAll("-", ""), "hex").reverse().toString("hex")}`);
}

const divideExactly = (value: bigint | undefined, by: bigint) =>
  value !== undefined && value % by === 0n ? value / by : undefined;
