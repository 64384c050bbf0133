import { type Convention, Trait } from "./traits.js";

interface ParsedNumber {
  traits: number;
  /** As JavaScript would write it. */
  literal: string;
}

/** Digits in threes, or as in India in twos before the last three. */
const groupedBy = (separator: string) =>
  `[1-9]\\d{0,2}(?:(?:${separator}\\d{3})+|(?:${separator}\\d{2})+${separator}\\d{3})`;
const numberWith = (mark: string, group: string) =>
  new RegExp(
    `^(?=${mark}?\\d)(\\d*|${groupedBy(group)}|${groupedBy("[ '’]")})(?:${mark}(\\d*))?(?:[eE]([-+]?\\d{1,4}))?$`,
  );
const WITH_POINT = numberWith("\\.", ",");
const WITH_COMMA = numberWith(",", "\\.");

/** A sign, and a currency or percent sign on either side of the digits. */
const AFFIXES = /^([-+−]?)(\p{Sc} ?)?(-?)([\d.,].*?)( ?[\p{Sc}%])?$/u;
/** As accountants write a negative amount. */
const BRACKETED = /^\((.+)\)$/;
const INFINITY = /^([-+]?)inf(inity)?$/i;

/** Reads a number as people write it. `text` is trimmed. */
export function parseNumber(text: string, decimal: Convention["decimal"]): ParsedNumber | undefined {
  const infinity = INFINITY.exec(text);
  if (infinity) return { traits: Trait.number | Trait.fraction, literal: `${infinity[1]}Infinity` };
  const bracketed = BRACKETED.exec(text);
  const affixes = AFFIXES.exec(bracketed ? `-${bracketed[1]}` : text);
  if (!affixes) return undefined;
  const [, sign, currency, innerSign, body, unit] = affixes;
  const [withPoint, withComma] = [WITH_POINT.exec(body), WITH_COMMA.exec(body)];
  const match = decimal === "." ? (withPoint ?? withComma) : (withComma ?? withPoint);
  if (!match || (sign && innerSign)) return undefined;

  const [, grouped, fraction, exponent] = match;
  const whole = grouped.replace(/\D/g, "");
  const isInteger = fraction === undefined && exponent === undefined;
  const power = Number(exponent ?? 0) - (unit?.endsWith("%") ? 2 : 0);
  const minus = innerSign || (sign && sign !== "+") ? "-" : "";
  const literal = `${minus}${whole}${fraction ? `.${fraction}` : ""}${power ? `e${power}` : ""}`;

  let traits: number = Trait.number;
  if (!withComma) traits |= Trait.point;
  else if (!withPoint) traits |= Trait.comma;
  else if (body.includes(".")) traits |= Trait.pointOrGroup;
  else if (body.includes(",")) traits |= Trait.commaOrGroup;
  if (!isInteger && !(traits & (Trait.pointOrGroup | Trait.commaOrGroup))) traits |= Trait.fraction;
  if (/^0\d/.test(whole)) traits |= Trait.zeroPadded;
  if (bracketed || currency || unit || (sign === "+" && isInteger)) traits |= Trait.decorated;
  if (!fitsDouble(whole + (fraction ?? ""), Number(literal))) traits |= Trait.beyondDouble;
  if (isInteger && !Number.isSafeInteger(Number(whole))) traits |= Trait.unsafeInteger;
  if (isInteger && !fitsInt64(minus + whole)) traits |= Trait.beyondInt64;
  return { traits, literal };
}

/** Whether the double prints as these digits again, in its shortest form or at their length. */
function fitsDouble(allDigits: string, value: number): boolean {
  const digits = allDigits.replace(/^0+/, "");
  if (digits === "") return true;
  const digitsOf = (printed: string) => printed.replace(/e.*|\D/g, "");
  const shortest = digitsOf(value.toExponential());
  if (shortest.padEnd(digits.length, "0") === digits) return true;
  return digits.length <= 100 && digitsOf(value.toExponential(digits.length - 1)) === digits;
}

function fitsInt64(integer: string): boolean {
  const value = BigInt(integer);
  return BigInt.asIntN(64, value) === value;
}

/** A double in its shortest exact form, with ".0" where a reader might take it for an integer. */
export function printDouble(value: number): string {
  if (Object.is(value, -0)) return "-0.0";
  return Number.isInteger(value) && Math.abs(value) < 1e21 ? `${value}.0` : `${value}`;
}
