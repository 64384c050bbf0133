import { SPACE } from "./scan/ascii.js";
import { Trait } from "./scan/traits.js";

const [HYPHEN, POINT, ZERO, COLON, T, Z] = Buffer.from("-.0:TZ");
const [DATE_LENGTH, SECONDS_LENGTH] = ["2024-01-31".length, "2024-01-31T12:00:00".length];
const DAYS_IN_MONTH = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** In these years every fourth is a leap year, and milliseconds in a double resolve a microsecond. */
const [FIRST_YEAR, LAST_YEAR] = [1901, 2099];
const MAX_FRACTION_DIGITS = 6;

/**
 * Reads a date or time as databases export it, such as 2024-01-31 12:00:00.5, from its bytes into `values[row]`,
 * and returns its traits. Returns 0 for anything else; `parseTime` decides those.
 */
export function readPlainTime(
  bytes: Uint8Array,
  start: number,
  end: number,
  values: Float64Array,
  row: number,
): number {
  if (end - start < DATE_LENGTH || bytes[start + 4] !== HYPHEN || bytes[start + 7] !== HYPHEN) return 0;
  const year = digitsAt(bytes, start, 4);
  const month = digitsAt(bytes, start + 5, 2);
  const day = digitsAt(bytes, start + 8, 2);
  const lastDay = month === 2 && year % 4 === 0 ? 29 : DAYS_IN_MONTH[month];
  if (!(year >= FIRST_YEAR && year <= LAST_YEAR && day >= 1 && day <= lastDay)) return 0;
  const midnight = Date.UTC(year, month - 1, day);
  if (end - start === DATE_LENGTH) {
    values[row] = midnight;
    return Trait.time | Trait.unquoted | Trait.local;
  }

  const isUtc = bytes[end - 1] === Z;
  const fractionDigits = end - Number(isUtc) - (start + SECONDS_LENGTH + 1);
  const hasFraction =
    fractionDigits > 0 && fractionDigits <= MAX_FRACTION_DIGITS && bytes[start + SECONDS_LENGTH] === POINT;
  if (!hasFraction && fractionDigits !== -1) return 0;
  if (bytes[start + DATE_LENGTH] !== T && bytes[start + DATE_LENGTH] !== SPACE) return 0;
  if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return 0;
  const hour = digitsAt(bytes, start + 11, 2);
  const minute = digitsAt(bytes, start + 14, 2);
  const second = digitsAt(bytes, start + 17, 2);
  const nanoseconds = hasFraction
    ? digitsAt(bytes, start + SECONDS_LENGTH + 1, fractionDigits) * 10 ** (9 - fractionDigits)
    : 0;
  if (!(hour < 24 && minute < 60 && second < 60 && nanoseconds >= 0)) return 0;
  values[row] = midnight + 1000 * (60 * (60 * hour + minute) + second) + nanoseconds / 1e6;
  return Trait.time | Trait.unquoted | Trait.clock | (isUtc ? Trait.utc : Trait.local);
}

/** Exact for any value that `readPlainTime` gives. */
export function microsecondsOf(milliseconds: number): number {
  const whole = Math.floor(milliseconds);
  return 1000 * whole + Math.round(1000 * (milliseconds - whole));
}

/** NaN unless all are digits. */
function digitsAt(bytes: Uint8Array, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    value = 10 * value + digit;
  }
  return value;
}
