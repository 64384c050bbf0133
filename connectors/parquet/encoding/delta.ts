import { allocate, copyBytes } from "../../bytes.js";
import { ByteReader, bytesOf } from "../format/bytes.js";
import { checkPageSize } from "../format/limits.js";
import { unpackDeltas } from "./delta-integers.js";
import { adjacentValues, fixedValues, type Values } from "./values.js";

export function decodeDeltaIntegers(bytes: Uint8Array, count: number, width: number): Values {
  return fixedValues(bytesOf(unpackDeltas(new ByteReader(bytes), count, width / 4)), width);
}

/** All lengths, then all bytes. */
export function decodeDeltaLengths(bytes: Uint8Array, count: number): Values {
  const reader = new ByteReader(bytes);
  const offsets = offsetsOf(unpackDeltas(reader, count));
  return adjacentValues(reader.take(offsets[count]), offsets);
}

/** Each value as a prefix of the one before, and a suffix. */
export function decodeDeltaPrefixes(bytes: Uint8Array, count: number, width: number): Values {
  const reader = new ByteReader(bytes);
  const prefixes = unpackDeltas(reader, count);
  const suffixes = unpackDeltas(reader, count);
  const suffixOffsets = offsetsOf(suffixes);
  const suffixBytes = reader.take(suffixOffsets[count]);
  const lengths = prefixes.map((prefix, k) => prefix + suffixes[k]);
  const isSound = (prefix: number, k: number) =>
    prefix >= 0 && prefix <= (k > 0 ? lengths[k - 1] : 0) && (!width || lengths[k] === width);
  if (!prefixes.every(isSound)) throw new Error("a page's prefix lengths are impossible");

  const offsets = offsetsOf(lengths);
  const whole = allocate(offsets[count]);
  for (let k = 0; k < count; k++) {
    if (k > 0) copyBytes(whole, offsets[k - 1], offsets[k - 1] + prefixes[k], whole, offsets[k]);
    copyBytes(suffixBytes, suffixOffsets[k], suffixOffsets[k + 1], whole, offsets[k] + prefixes[k]);
  }
  return width ? fixedValues(whole, width) : adjacentValues(whole, offsets);
}

function offsetsOf(lengths: Int32Array): Uint32Array {
  const offsets = new Uint32Array(lengths.length + 1);
  for (let k = 0; k < lengths.length; k++) {
    if (lengths[k] < 0) throw new Error("a value has a negative length");
    checkPageSize(offsets[k] + lengths[k]);
    offsets[k + 1] = offsets[k] + lengths[k];
  }
  return offsets;
}
