import { type Allocator, allocate, concatBytes } from "../../bytes.js";

const utf8Encoder = new TextEncoder();
const utf8Decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export const toUtf8 = (text: string): Uint8Array => utf8Encoder.encode(text);
export const fromUtf8 = (bytes: Uint8Array): string => utf8Decoder.decode(bytes);

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** Room for the pages that writers usually make. */
const REUSED_BYTES = 2 ** 23;

/** Fresh memory costs more than the work that fills it. Each call of this allocator takes over the bytes of the last. */
export function reusingAllocator(): Allocator {
  let reused = allocate(0);
  return (length) => {
    if (length > REUSED_BYTES) return allocate(length);
    if (length > reused.length) reused = allocate(8 * Math.ceil(length / 4));
    return new Uint8Array(reused.buffer, -length & 7, length);
  };
}

export function reusingNumbers(): (count: number) => Float64Array {
  const allocator = reusingAllocator();
  return (count) => new Float64Array(allocator(count * Float64Array.BYTES_PER_ELEMENT).buffer, 0, count);
}

export class EndOfData extends Error {
  constructor() {
    super("the data ends too early");
  }
}

/** Never reads past the end. */
export class ByteReader {
  readonly bytes: Uint8Array;
  offset = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  byte(): number {
    if (this.offset >= this.bytes.length) throw new EndOfData();
    return this.bytes[this.offset++];
  }

  take(length: number): Uint8Array {
    if (length < 0 || length > this.remaining) throw new EndOfData();
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }

  /** Little-endian and unsigned. */
  integer(byteCount: number): number {
    let value = 0;
    for (let k = 0, scale = 1; k < byteCount; k++, scale *= 256) value += this.byte() * scale;
    return value;
  }

  /** Exact below 2⁵³. */
  varint(): number {
    for (let value = 0, scale = 1; scale <= 2 ** 63; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new Error("an integer is longer than 64 bits");
  }

  zigzag(): number {
    const value = this.varint();
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }
}

/** The bytes behind their length as four bytes. */
export function lengthPrefixed(bytes: Uint8Array): Uint8Array {
  return concatBytes([bytesOf(Uint32Array.of(bytes.length)), bytes]);
}
