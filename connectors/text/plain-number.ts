import { COMMA, QUOTE, SPACE } from "./scan/ascii.js";
import { Trait } from "./scan/traits.js";

const [MINUS, POINT, ZERO] = [0x2d, 0x2e, 0x30];
/** A double holds any 15 digits, and the powers of ten up to 10²², exactly. */
const SAFE_DIGITS = 15;
const SAFE_DIGITS_REACHED = 10 ** (SAFE_DIGITS - 1);
const POWERS = Float64Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));
/** NumPy writes 19 digits. */
const MAX_DIGITS = 19;

/**
 * Reads a number such as -12, 0.5, 1,5 or 2e-7 from its bytes into `values[row]`, and returns its traits.
 * Returns 0 for anything else, and for what it cannot round with certainty; `parseNumber` decides those.
 */
export function readPlainNumber(
  bytes: Uint8Array,
  start: number,
  end: number,
  decimalMark: number,
  values: Float64Array,
  row: number,
): number {
  let at = start;
  let last = end;
  while (at < last && bytes[at] === SPACE) at++;
  while (at < last && bytes[last - 1] === SPACE) last--;
  const isQuoted = last - at > 2 && bytes[at] === QUOTE && bytes[last - 1] === QUOTE;
  if (isQuoted) {
    at++;
    last--;
  }
  const negative = at < last && bytes[at] === MINUS;
  if (negative) at++;

  // The digits make up the integer high · 10^lowDigits + low.
  const first = at;
  let high = 0;
  let low = 0;
  let lowDigits = 0;
  let markAt = -1;
  for (; at < last; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      if (high < SAFE_DIGITS_REACHED) high = 10 * high + digit;
      else if (++lowDigits > MAX_DIGITS - SAFE_DIGITS) return 0;
      else low = 10 * low + digit;
    } else if (markAt < 0 && (bytes[at] === POINT || bytes[at] === COMMA)) markAt = at;
    else break;
  }
  const wholeDigits = (markAt < 0 ? at : markAt) - first;
  let scale = markAt < 0 ? 0 : at - markAt - 1;
  if (wholeDigits === 0 || (wholeDigits > 1 && bytes[first] === ZERO)) return 0;

  let traits = Trait.number | (isQuoted ? Trait.quoted : Trait.unquoted);
  if (markAt >= 0) {
    const isPoint = bytes[markAt] === POINT;
    if (scale === 0) return 0;
    if (scale === 3 && wholeDigits <= 3 && bytes[first] !== ZERO && at === last) {
      traits |= isPoint ? Trait.pointOrGroup : Trait.commaOrGroup;
      if (bytes[markAt] !== decimalMark) scale = 0;
    } else traits |= Trait.fraction | (isPoint ? Trait.point : Trait.comma);
  }
  if (at < last) {
    scale -= exponentOf(bytes, at, last);
    traits |= Trait.fraction;
  }
  if (!(Math.abs(scale) < POWERS.length) || (lowDigits > 0 && scale <= 0)) return 0;

  let value: number;
  if (lowDigits > 0) value = longQuotient(high, POWERS[lowDigits], low, POWERS[scale]);
  else value = scale < 0 ? high * POWERS[-scale] : high / POWERS[scale];
  if (Number.isNaN(value)) return 0;
  values[row] = negative ? -value : value;
  return traits;
}

/** NaN unless the bytes are an exponent such as e-7. */
function exponentOf(bytes: Uint8Array, start: number, end: number): number {
  if ((bytes[start] | 0x20) !== 0x65) return Number.NaN;
  const sign = bytes[start + 1];
  let at = sign === MINUS || sign === 0x2b ? start + 2 : start + 1;
  let exponent = at < end ? 0 : Number.NaN;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    exponent = digit >= 0 && digit <= 9 ? 10 * exponent + digit : Number.NaN;
  }
  return sign === MINUS ? -exponent : exponent;
}

/** Far above the rounding error of the correction below, and so rarely met that it costs nothing. */
const TIE_MARGIN = 1e-9;

/**
 * The double nearest to (high · shift + low) / power, from a first quotient and its exact remainder.
 * NaN near a tie between two doubles, and where that double would not print as these digits again.
 */
function longQuotient(high: number, shift: number, low: number, power: number): number {
  const product = high * shift;
  const quotient = product / power;
  const back = quotient * power;
  const remainder = product - back - productError(quotient, power, back) + (productError(high, shift, product) + low);
  const correction = remainder / power;
  const value = quotient + correction * (1 + TIE_MARGIN);
  if (value !== quotient + correction * (1 - TIE_MARGIN)) return Number.NaN;
  return Math.abs(remainder - (value - quotient) * power) < 0.5 - TIE_MARGIN ? value : Number.NaN;
}

/** a · b − product, exactly, by splitting each factor into halves of 26 bits (Dekker). */
function productError(a: number, b: number, product: number): number {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}
