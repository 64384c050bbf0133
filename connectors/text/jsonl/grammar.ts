import { BACKSLASH, COMMA, QUOTE, SPACE, TAB } from "../scan/ascii.js";

// Each function takes the position where something should start and returns the one after it, or `INVALID`.
// All stop at a line end, since no token may hold one.

export const INVALID = -1;
export const TOO_DEEP = -2;
/** Far more than any data has, and far less than the call stack allows. */
export const MAX_DEPTH = 256;

export const [OPEN_OBJECT, CLOSE_OBJECT] = [0x7b, 0x7d];
const [OPEN_ARRAY, CLOSE_ARRAY, COLON, MINUS, PLUS, POINT, ZERO] = Buffer.from("[]:-+.0");
/** Python writes the last three, although JSON has no such words. */
const WORDS = ["null", "true", "false", "NaN", "Infinity", "-Infinity"].map((word) => Buffer.from(word));
const ESCAPE = /^(["\\/bfnrt]|u[\da-fA-F]{4})/;

export function skipSpace(bytes: Buffer, start: number): number {
  let at = start;
  while (at < bytes.length && (bytes[at] === SPACE || bytes[at] === TAB)) at++;
  return at;
}

export function skipString(bytes: Buffer, start: number): number {
  if (bytes[start] !== QUOTE) return INVALID;
  for (let at = start + 1; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) return at + 1;
    if (byte < SPACE || (byte === BACKSLASH && !ESCAPE.test(bytes.toString("latin1", ++at, at + 5)))) break;
  }
  return INVALID;
}

/** From the end of a key to the start of its value. */
export function skipColon(bytes: Buffer, start: number): number {
  const at = start < 0 ? INVALID : skipSpace(bytes, start);
  return at >= 0 && bytes[at] === COLON ? skipSpace(bytes, at + 1) : INVALID;
}

export function skipValue(bytes: Buffer, start: number, depth = 1): number {
  if (start < 0) return start;
  const first = bytes[start];
  if (first === QUOTE) return skipString(bytes, start);
  if (first === OPEN_OBJECT || first === OPEN_ARRAY) return skipNested(bytes, start, depth);
  const end = skipNumber(bytes, start);
  if (end >= 0) return end;
  for (const word of WORDS) if (startsWith(bytes, start, word)) return start + word.length;
  return INVALID;
}

export function startsWith(bytes: Buffer, start: number, prefix: Uint8Array): boolean {
  for (let k = 0; k < prefix.length; k++) if (bytes[start + k] !== prefix[k]) return false;
  return true;
}

function skipNested(bytes: Buffer, start: number, depth: number): number {
  if (depth > MAX_DEPTH) return TOO_DEEP;
  const close = bytes[start] === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_ARRAY;
  let at = skipSpace(bytes, start + 1);
  if (bytes[at] === close) return at + 1;
  for (;;) {
    if (close === CLOSE_OBJECT) at = skipColon(bytes, skipString(bytes, at));
    at = skipValue(bytes, at, depth + 1);
    if (at < 0) return at;
    at = skipSpace(bytes, at);
    if (bytes[at] !== COMMA) return bytes[at] === close ? at + 1 : INVALID;
    at = skipSpace(bytes, at + 1);
  }
}

function skipNumber(bytes: Buffer, start: number): number {
  let at = bytes[start] === MINUS ? start + 1 : start;
  at = bytes[at] === ZERO ? at + 1 : skipDigits(bytes, at);
  if (at >= 0 && bytes[at] === POINT) at = skipDigits(bytes, at + 1);
  if (at < 0 || (bytes[at] | 0x20) !== 0x65) return at;
  return skipDigits(bytes, bytes[at + 1] === MINUS || bytes[at + 1] === PLUS ? at + 2 : at + 1);
}

function skipDigits(bytes: Buffer, start: number): number {
  let at = start;
  while (at < bytes.length && bytes[at] >= ZERO && bytes[at] <= ZERO + 9) at++;
  return at > start ? at : INVALID;
}
