// Views, copies and fresh memory, for every format.

/** The same memory. A `Buffer` comes back from another thread as a plain `Uint8Array`. */
export function asBuffer(bytes: ArrayBufferView): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Uninitialised bytes that end on a multiple of 8. A page's values come last, so typed arrays can view them in place. */
export function allocate(length: number): Uint8Array {
  const padding = -length & 7;
  return new Uint8Array(Buffer.allocUnsafeSlow(padding + length).buffer, padding, length);
}

export type Allocator = typeof allocate;

export function concatBytes(pieces: readonly Uint8Array[], allocator = allocate): Uint8Array {
  const bytes = allocator(pieces.reduce((length, piece) => length + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes;
}

/** From this length on, a native copy beats a loop despite the view that it allocates. */
const NATIVE_COPY_BYTES = 48;

export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  if (end - start >= NATIVE_COPY_BYTES) to.set(from.subarray(start, end), at);
  else for (let k = start; k < end; k++) to[at++] = from[k];
}
