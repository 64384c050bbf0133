import { type Data, DataType, DateUnit, type TimeUnit } from "apache-arrow";
import { splitTicks } from "../../src/table/ticks.js";
import { printDouble } from "./scan/numbers.js";

/** The shortest decimal that rounds to the same 32-bit float. Nine digits always do. */
export function printFloat32(value: number): string {
  for (let digits = 6; digits <= 9 && value !== 0; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return printDouble(shorter);
  }
  return printDouble(value);
}

/** Decimals are little-endian 32-bit words in two's complement. */
export function printDecimal({ values, stride }: Data, row: number, scale: number): string {
  let unsigned = 0n;
  for (let word = stride - 1; word >= 0; word--) unsigned = (unsigned << 32n) | BigInt(values[row * stride + word]);
  return printScaled(BigInt.asIntN(32 * stride, unsigned), scale);
}

/** integer / 10^scale */
function printScaled(integer: bigint, scale: number): string {
  if (scale <= 0) return `${integer * 10n ** BigInt(-scale)}`;
  const digits = `${integer < 0n ? -integer : integer}`.padStart(scale + 1, "0");
  return `${integer < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

const DAY_SECONDS = 86_400;
/** The Gregorian calendar repeats after 400 years, which brings any day within the range of `Date`. */
const CYCLE_DAYS = 146_097;

/** Prints dates, times and durations in ISO 8601, to their last digit. Undefined for any other type. */
export function timePrinterOf({ type, values }: Data): ((row: number) => string) | undefined {
  if (DataType.isDate(type)) {
    const print = type.unit === DateUnit.DAY ? datePrinter() : instantPrinter(3);
    return (row) => print(BigInt(values[row])).replace(/T00:00:00$/, "");
  }
  if (DataType.isTimestamp(type)) {
    const [print, zone] = [instantPrinter(digitsOf(type.unit)), type.timezone ? "Z" : ""];
    return (row) => print(values[row]) + zone;
  }
  if (DataType.isTime(type)) return (row) => printClock(Number(values[row]), digitsOf(type.unit));
  if (!DataType.isDuration(type)) return undefined;
  return (row) => printScaled(values[row], digitsOf(type.unit)).replace(/^(-?)(.*)/, "$1PT$2S");
}

/** The units are numbered from seconds, in steps of a thousand. */
const digitsOf = (unit: TimeUnit) => 3 * unit;

function instantPrinter(digits: number): (ticks: bigint) => string {
  const [printDay, ticksPerDay] = [datePrinter(), BigInt(DAY_SECONDS * 10 ** digits)];
  return (ticks) => {
    const [days, rest] = splitTicks(ticks, ticksPerDay);
    return `${printDay(days)}T${printClock(Number(rest), digits)}`;
  };
}

/** Remembers each day, since a batch has far fewer of them than rows. */
function datePrinter(): (days: bigint) => string {
  const known = new Map<number, string>();
  return (count) => {
    const days = Number(count);
    const text = known.get(days) ?? printDate(days);
    known.set(days, text);
    return text;
  };
}

function printDate(days: number): string {
  const cycles = Math.floor(days / CYCLE_DAYS);
  const iso = new Date((days - cycles * CYCLE_DAYS) * DAY_SECONDS * 1000).toISOString();
  const year = Number(iso.slice(0, 4)) + 400 * cycles;
  const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
  return `${sign}${`${Math.abs(year)}`.padStart(sign ? 6 : 4, "0")}${iso.slice(4, 10)}`;
}

/** A double holds the nanoseconds of a day exactly. */
function printClock(ticks: number, digits: number): string {
  const fraction = ticks % 10 ** digits;
  const seconds = (ticks - fraction) / 10 ** digits;
  const clock = `${twoDigits(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
  return fraction > 0 ? `${clock}.${`${fraction}`.padStart(digits, "0").replace(/(000)+$/, "")}` : clock;
}

const twoDigits = (value: number) => `${value < 10 ? "0" : ""}${Math.floor(value)}`;
