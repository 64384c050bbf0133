import { allocate, concatBytes, copyBytes } from "../../bytes.js";

/** Physical values without an object for each. Nulls are not among them, and a boolean takes a byte. */
export type Values = FixedValues | VariableValues;

interface FixedValues {
  count: number;
  width: number;
  /** Aligned for a typed array whose items divide `width`. */
  bytes: Uint8Array;
  starts?: undefined;
}

/** Value k is `bytes[starts[k]]` to `bytes[ends[k] - 1]`, so that values from a dictionary share their bytes. */
export interface VariableValues {
  count: number;
  width: 0;
  bytes: Uint8Array;
  starts: Uint32Array;
  ends: Uint32Array;
}

export function fixedValues(bytes: Uint8Array, width: number): Values {
  const alignment = Math.min(width & -width, 8);
  return { count: bytes.length / width, width, bytes: bytes.byteOffset % alignment ? concatBytes([bytes]) : bytes };
}

export function variableValues(bytes: Uint8Array, starts: Uint32Array, ends: Uint32Array): VariableValues {
  return { count: starts.length, width: 0, bytes, starts, ends };
}

/** Values that lie end to end: `offsets` holds each one's start, then the last one's end. */
export function adjacentValues(bytes: Uint8Array, offsets: Uint32Array): VariableValues {
  return variableValues(bytes, offsets.subarray(0, -1), offsets.subarray(1));
}

export function valuesOf(items: readonly Uint8Array[]): VariableValues {
  const offsets = new Uint32Array(items.length + 1);
  for (const [k, item] of items.entries()) offsets[k + 1] = offsets[k] + item.length;
  return adjacentValues(concatBytes(items), offsets);
}

export function noValues(width: number): Values {
  return width ? fixedValues(new Uint8Array(), width) : valuesOf([]);
}

export const startOf = (values: Values, k: number): number => (values.starts ? values.starts[k] : k * values.width);
export const endOf = (values: Values, k: number): number => (values.starts ? values.ends[k] : (k + 1) * values.width);

export function valueAt(values: Values, k: number): Uint8Array {
  return values.bytes.subarray(startOf(values, k), endOf(values, k));
}

/** Fixed-width values as a typed array. */
export function viewAs<View>(
  Type: { new (buffer: ArrayBufferLike, offset: number, length: number): View; BYTES_PER_ELEMENT: number },
  { bytes }: Values,
): View {
  return new Type(bytes.buffer, bytes.byteOffset, bytes.length / Type.BYTES_PER_ELEMENT);
}

/** The sum of the values' lengths. */
export function sizeOf(values: Values): number {
  if (!values.starts) return values.bytes.length;
  let size = 0;
  for (let k = 0; k < values.count; k++) size += values.ends[k] - values.starts[k];
  return size;
}

export function sliceValues(values: Values, start: number, end: number): Values {
  if (!values.starts) return fixedValues(values.bytes.subarray(start * values.width, end * values.width), values.width);
  return variableValues(values.bytes, values.starts.subarray(start, end), values.ends.subarray(start, end));
}

export function takeValues(values: Values, picks: Int32Array): Values {
  const { width, bytes, starts } = values;
  if (starts) return variableValues(bytes, takeOffsets(starts, picks), takeOffsets(values.ends, picks));
  const taken = fixedValues(allocate(picks.length * width), width);
  // As integers, because a pass through a double may change the bits of a NaN.
  if (width % 4 === 0) takeWords(viewAs(Int32Array, values), width / 4, picks, viewAs(Int32Array, taken));
  else takeBytes(bytes, width, picks, taken.bytes);
  return taken;
}

function takeOffsets(offsets: Uint32Array, picks: Int32Array): Uint32Array {
  const taken = new Uint32Array(picks.length);
  for (let k = 0; k < picks.length; k++) taken[k] = offsets[picks[k]];
  return taken;
}

function takeWords(from: Int32Array, width: number, picks: Int32Array, to: Int32Array): void {
  for (let k = 0, at = 0; k < picks.length; k++) {
    for (let word = picks[k] * width, end = word + width; word < end; word++) to[at++] = from[word];
  }
}

function takeBytes(from: Uint8Array, width: number, picks: Int32Array, to: Uint8Array): void {
  for (let k = 0; k < picks.length; k++) copyBytes(from, picks[k] * width, (picks[k] + 1) * width, to, k * width);
}

/** A copy that holds on to no more bytes than it needs. There is at least one piece. */
export function concatValues(pieces: readonly Values[]): Values {
  const { width } = pieces[0];
  if (width) return fixedValues(concatBytes(pieces.map(({ bytes }) => bytes)), width);
  const pools = new Map<Uint8Array, number>();
  let pooled = 0;
  for (const { bytes } of pieces) {
    if (pools.has(bytes)) continue;
    pools.set(bytes, pooled);
    pooled += bytes.length;
  }
  if (pieces.reduce((size, piece) => size + sizeOf(piece), 0) <= pooled) {
    const { bytes, offsets } = layEndToEnd(pieces);
    return adjacentValues(bytes, offsets);
  }
  const count = pieces.reduce((sum, piece) => sum + piece.count, 0);
  const [starts, ends] = [new Uint32Array(count), new Uint32Array(count)];
  let filled = 0;
  for (const piece of pieces) {
    const base = pools.get(piece.bytes) ?? 0;
    for (let k = 0; k < piece.count; k++, filled++) {
      starts[filled] = base + startOf(piece, k);
      ends[filled] = base + endOf(piece, k);
    }
  }
  return variableValues(concatBytes([...pools.keys()]), starts, ends);
}

export function layEndToEnd(pieces: readonly Values[]): { bytes: Uint8Array; offsets: Uint32Array } {
  const bytes = allocate(pieces.reduce((size, piece) => size + sizeOf(piece), 0));
  const offsets = new Uint32Array(pieces.reduce((count, piece) => count + piece.count, 1));
  let filled = 0;
  for (const piece of pieces) {
    for (let k = 0; k < piece.count; k++, filled++) {
      const start = startOf(piece, k);
      const end = endOf(piece, k);
      copyBytes(piece.bytes, start, end, bytes, offsets[filled]);
      offsets[filled + 1] = offsets[filled] + end - start;
    }
  }
  return { bytes, offsets };
}
