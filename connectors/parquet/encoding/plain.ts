import { allocate, copyBytes } from "../../bytes.js";
import { ByteReader, EndOfData, viewOf } from "../format/bytes.js";
import { Physical } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import { endOf, fixedValues, sizeOf, startOf, type Values, variableValues } from "./values.js";

/** Views `bytes` wherever it can. */
export function decodePlain(bytes: Uint8Array, count: number, { type, width }: Leaf): Values {
  const reader = new ByteReader(bytes);
  if (type === Physical.BOOLEAN) return fixedValues(unpackBits(reader.take(Math.ceil(count / 8)), count), 1);
  if (width) return fixedValues(reader.take(count * width), width);
  if (4 * count > bytes.length) throw new EndOfData();
  const view = viewOf(bytes);
  const [starts, ends] = [new Uint32Array(count), new Uint32Array(count)];
  for (let k = 0, at = 0; k < count; k++) {
    if (at + 4 > bytes.length) throw new EndOfData();
    starts[k] = at + 4;
    at += 4 + view.getUint32(at, true);
    if (at > bytes.length) throw new EndOfData();
    ends[k] = at;
  }
  return variableValues(bytes, starts, ends);
}

export function encodePlain(values: Values, { type, width }: Leaf): Uint8Array {
  if (type === Physical.BOOLEAN) return packBits(values.bytes);
  if (width) return values.bytes;
  const bytes = allocate(4 * values.count + sizeOf(values));
  const view = viewOf(bytes);
  for (let k = 0, at = 0; k < values.count; k++) {
    const start = startOf(values, k);
    const end = endOf(values, k);
    view.setUint32(at, end - start, true);
    copyBytes(values.bytes, start, end, bytes, at + 4);
    at += 4 + end - start;
  }
  return bytes;
}

/** From zeros and ones, lowest bit first: Parquet's booleans and Arrow's bitmaps alike. */
export function packBits(flags: Uint8Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(flags.length / 8));
  for (let k = 0; k < flags.length; k++) bits[k >>> 3] |= flags[k] << (k & 7);
  return bits;
}

function unpackBits(bits: Uint8Array, count: number): Uint8Array {
  const flags = new Uint8Array(count);
  for (let k = 0; k < count; k++) flags[k] = (bits[k >>> 3] >>> (k & 7)) & 1;
  return flags;
}
