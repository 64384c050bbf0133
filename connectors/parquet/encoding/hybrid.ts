// The mix of repeated values and bit-packed groups of eight that holds levels and dictionary indices.
import { ByteReader, EndOfData } from "../format/bytes.js";

type Integers = Uint8Array | Int32Array;

export function bitWidthOf(largest: number): number {
  return 32 - Math.clz32(largest);
}

/** Fills `output`, and refuses any value above `largest`. */
export function decodeHybrid<Output extends Integers>(
  bytes: Uint8Array,
  bitWidth: number,
  largest: number,
  output: Output,
): Output {
  if (bitWidth > 32) throw new Error(`a page packs its values in ${bitWidth} bits`);
  const reader = new ByteReader(bytes);
  for (let filled = 0; filled < output.length; ) {
    const header = reader.varint();
    const length = header % 2 ? (header - 1) * 4 : header / 2;
    const end = Math.min(filled + length, output.length);
    let seen: number;
    if (header % 2) {
      // Some writers leave out the padding of the last group.
      if ((end - filled) * bitWidth > reader.remaining * 8) throw new EndOfData();
      seen = unpack(bytes, reader.offset, bitWidth, output, filled, end);
      reader.offset += (length / 8) * bitWidth;
    } else {
      seen = reader.integer(Math.ceil(bitWidth / 8));
      output.fill(seen, filled, end);
    }
    if (seen > largest) throw new Error(`a page holds the level or index ${seen} where ${largest} is the largest`);
    filled = end;
  }
  return output;
}

/** Whether the data starts with one run of at least `count` times `value`, which fits a byte. */
export function isOneRun(bytes: Uint8Array, value: number, count: number): boolean {
  const reader = new ByteReader(bytes);
  const header = reader.varint();
  return header % 2 === 0 && header / 2 >= count && reader.byte() === value;
}

/** Returns the largest value. */
function unpack(bytes: Uint8Array, offset: number, bitWidth: number, output: Integers, start: number, end: number) {
  const mask = bitWidth === 32 ? -1 : 2 ** bitWidth - 1;
  let [at, used, largest] = [offset, 0, 0];
  for (let k = start; k < end; k++) {
    let value = 0;
    for (let have = -used, next = at; have < bitWidth; have += 8) {
      value |= have < 0 ? bytes[next++] >>> used : bytes[next++] << have;
    }
    value = (value & mask) >>> 0;
    output[k] = value;
    if (value > largest) largest = value;
    at += (used + bitWidth) >>> 3;
    used = (used + bitWidth) & 7;
  }
  return largest;
}

/** A shorter run saves no bytes on one-bit values, and slows readers down. */
const MIN_RUN = 24;

const MAX_HEADER_BYTES = 5;

/** `bitWidth` is at most 24. A `ByteWriter` would cost more to compile into these loops than they take to run. */
export function encodeHybrid(values: Integers, bitWidth: number): Uint8Array {
  // No run takes more than a header beyond its packed size, and packed groups lie only around runs.
  const headers = 2 * Math.floor(values.length / MIN_RUN) + 1;
  const bytes = new Uint8Array(headers * MAX_HEADER_BYTES + Math.ceil(values.length / 8) * bitWidth);
  return bytes.subarray(0, writeAll(bytes, values, bitWidth));
}

/** Like the other writers here, it returns where its bytes end. */
function writeAll(bytes: Uint8Array, values: Integers, bitWidth: number): number {
  let length = 0;
  for (let at = 0; at < values.length; ) {
    const start = startOfLongRun(values, at);
    if (at < start) length = writePacked(bytes, length, values, at, start, bitWidth);
    if (start === values.length) break;
    at = endOfRun(values, start);
    length = writeRun(bytes, length, values[start], at - start, bitWidth);
  }
  return length;
}

/** On a multiple of eight from `from`, since only the last packed group may be padded. Without any, the end. */
function startOfLongRun(values: Integers, from: number): number {
  for (let at = from; at + MIN_RUN <= values.length; at += 8) if (endOfRun(values, at) - at >= MIN_RUN) return at;
  return values.length;
}

function endOfRun(values: Integers, start: number): number {
  let end = start + 1;
  while (end < values.length && values[end] === values[start]) end++;
  return end;
}

export function encodeRun(value: number, count: number, bitWidth: number): Uint8Array {
  const bytes = new Uint8Array(MAX_HEADER_BYTES + Math.ceil(bitWidth / 8));
  return bytes.subarray(0, writeRun(bytes, 0, value, count, bitWidth));
}

function writeHeader(bytes: Uint8Array, at: number, header: number): number {
  for (; header >= 128; header >>>= 7) bytes[at++] = header | 128;
  bytes[at] = header;
  return at + 1;
}

function writeRun(bytes: Uint8Array, offset: number, value: number, count: number, bitWidth: number): number {
  let at = writeHeader(bytes, offset, 2 * count);
  for (let shift = 0; shift < bitWidth; shift += 8) bytes[at++] = value >>> shift;
  return at;
}

function writePacked(
  bytes: Uint8Array,
  offset: number,
  values: Integers,
  start: number,
  end: number,
  bitWidth: number,
): number {
  const groups = (end - start + 7) >>> 3;
  const first = writeHeader(bytes, offset, 2 * groups + 1);
  let at = first;
  let bits = 0;
  let held = 0;
  for (let k = start; k < end; k++) {
    bits |= values[k] << held;
    for (held += bitWidth; held >= 8; held -= 8) {
      bytes[at++] = bits;
      bits >>>= 8;
    }
  }
  if (held > 0) bytes[at] = bits;
  return first + groups * bitWidth;
}
