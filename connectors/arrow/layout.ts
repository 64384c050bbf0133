import { type Data, DataType, Type } from "apache-arrow";
import { asBuffer } from "../bytes.js";

/** How a type lies in memory. Types with the same layout are copied, checked and written by the same code. */
export type Layout =
  "null" | "bits" | "fixed" | "bytes" | "view" | "list" | "fixedList" | "struct" | "union" | "dictionary";

const LAYOUTS: Partial<Record<Type, Layout>> = {
  [Type.Null]: "null",
  [Type.Bool]: "bits",
  [Type.Utf8]: "bytes",
  [Type.LargeUtf8]: "bytes",
  [Type.Binary]: "bytes",
  [Type.LargeBinary]: "bytes",
  [Type.Utf8View]: "view",
  [Type.BinaryView]: "view",
  [Type.List]: "list",
  [Type.LargeList]: "list",
  [Type.Map]: "list",
  [Type.FixedSizeList]: "fixedList",
  [Type.Struct]: "struct",
  [Type.Union]: "union",
  [Type.Dictionary]: "dictionary",
};

export const layoutOf = (type: DataType): Layout => LAYOUTS[type.typeId as Type] ?? "fixed";

/** A view is four 32-bit words: length, then up to 12 bytes of the value, or else its prefix, buffer and position. */
export const VIEW_BYTES = 16;
export const INLINE_BYTES = 12;

/** Arrow's lengths and ordinary offsets are signed 32-bit integers. */
export const MAX_INT32 = 2 ** 31 - 1;

export type Offsets = Int32Array | BigInt64Array;

/** The type of the elements of `data.values`: for a dictionary, its indices. */
export const storedType = (type: DataType): DataType => (DataType.isDictionary(type) ? type.indices : type);

/** The same bytes as another kind of typed array, copied only where they are not aligned for it. */
export function viewAs<View>(
  Kind: { new (buffer: ArrayBufferLike, offset: number, length: number): View; BYTES_PER_ELEMENT: number },
  view: ArrayBufferView,
): View {
  const aligned = view.byteOffset % Kind.BYTES_PER_ELEMENT === 0 ? view : new Uint8Array(asBuffer(view));
  return new Kind(aligned.buffer, aligned.byteOffset, Math.floor(aligned.byteLength / Kind.BYTES_PER_ELEMENT));
}

export const bitmapBytes = (bits: number) => Math.ceil(bits / 8);

export const bitAt = (bitmap: Uint8Array, position: number) => (bitmap[position >>> 3] >>> (position & 7)) & 1;

export function setBit(bitmap: Uint8Array, position: number): void {
  bitmap[position >>> 3] |= 1 << (position & 7);
}

/** Undefined where no row is marked null. Slicing leaves bitmaps whole, so row i is bit `data.offset + i`. */
export function validityOf(data: Data): Uint8Array | undefined {
  return data.nullBitmap?.length > 0 && data.nullCount > 0 ? data.nullBitmap : undefined;
}

export function isNull(data: Data, row: number): boolean {
  const validity = validityOf(data);
  return validity ? bitAt(validity, data.offset + row) === 0 : data.typeId === Type.Null;
}

/** Returns a function that finds a row's bytes in a column whose layout is `fixed`, `bytes` or `view`. */
export function byteReader<Result>(
  data: Data,
  read: (bytes: Buffer, start: number, end: number) => Result,
): (row: number) => Result {
  const values = asBuffer(data.values);
  const layout = layoutOf(data.type);
  if (layout === "bytes") {
    const offsets: Offsets = data.valueOffsets;
    return (row) => read(values, Number(offsets[row]), Number(offsets[row + 1]));
  }
  if (layout === "fixed") {
    const width = data.stride * data.values.BYTES_PER_ELEMENT;
    return (row) => read(values, row * width, (row + 1) * width);
  }
  const words = viewAs(Int32Array, values);
  const buffers = data.variadicBuffers.map(asBuffer);
  return (row) => {
    const length = words[4 * row];
    const inline = row * VIEW_BYTES + 4;
    if (length <= INLINE_BYTES) return read(values, inline, inline + length);
    return read(buffers[words[4 * row + 2]], words[4 * row + 3], words[4 * row + 3] + length);
  };
}
