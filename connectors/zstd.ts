import { compress as compressFrame, decompress as decompressFrame, init } from "@bokuweb/zstd-wasm";
import { memoryError, wasmMemoryLimit } from "../src/base/memory.js";
import { asBuffer, concatBytes } from "./bytes.js";

let initialised: Promise<void> | undefined;

export async function loadZstd() {
  initialised ??= init();
  await initialised;
  return { compress, decompress };
}

/** Input and output share the library's heap of 2 GiB, and it does not notice when an allocation fails. */
export const MAX_ZSTD_BYTES = 1e9;

/** Less, where the heap is capped. */
const maxBytes = Math.min(MAX_ZSTD_BYTES, 0.45 * wasmMemoryLimit());

function compress(input: Uint8Array, level: number): Uint8Array {
  if (input.length > maxBytes) throw memoryError();
  return compressFrame(input, level);
}

const MAGIC = 0xfd2fb528;
/** Of a frame that holds no data. Its lowest four bits are free. */
const SKIPPABLE_MAGIC = 0x184d2a50;
const RUN_BLOCK = 1;

/** `size` is that of the result. The library stops at the size that the first frame declares, so each goes alone. */
function decompress(input: Uint8Array, size: number): Uint8Array {
  const largest = Math.max(input.length, size);
  if (largest > maxBytes && largest <= MAX_ZSTD_BYTES) throw memoryError();
  try {
    if (largest > MAX_ZSTD_BYTES || size < 0) throw new Error("its size is out of range");
    const pieces: Uint8Array[] = [];
    let room = size;
    for (let rest = asBuffer(input); rest.length > 0; ) {
      const { length, contentSize = room } = frameAt(rest);
      // The library allocates whatever the frame declares.
      if (contentSize > room) throw new Error("it declares another size");
      if (contentSize > 0) {
        pieces.push(decompressFrame(rest.subarray(0, length), { defaultHeapSize: room }));
        room -= pieces[pieces.length - 1].length;
      }
      rest = rest.subarray(length);
    }
    return pieces.length === 1 ? pieces[0] : concatBytes(pieces);
  } catch (cause) {
    throw new Error("its ZSTD data is not valid", { cause });
  }
}

/** The first frame, by section 3.1 of RFC 8878. Streaming writers leave out its content's size. */
function frameAt(bytes: Buffer): { length: number; contentSize?: number } {
  if ((bytes.readUInt32LE() & ~15) === SKIPPABLE_MAGIC) return { length: 8 + bytes.readUInt32LE(4), contentSize: 0 };
  const descriptor = bytes.readUInt8(4);
  if (bytes.readUInt32LE() !== MAGIC || descriptor & 8) throw new Error("it does not start as a frame does");
  const isSingleSegment = (descriptor >> 5) & 1;
  const sizeBytes = [isSingleSegment, 2, 4, 8][descriptor >> 6];
  const sizeAt = 6 - isSingleSegment + [0, 1, 2, 4][descriptor & 3];
  let end = sizeAt + sizeBytes;
  for (let isLast = false; !isLast; ) {
    const header = bytes.readUIntLE(end, 3);
    isLast = (header & 1) === 1;
    end += 3 + (((header >> 1) & 3) === RUN_BLOCK ? 1 : header >> 3);
  }
  const checksumBytes = descriptor & 4;
  const length = end + checksumBytes;
  if (sizeBytes === 0) return { length };
  if (sizeBytes === 8) return { length, contentSize: Number(bytes.readBigUInt64LE(sizeAt)) };
  return { length, contentSize: bytes.readUIntLE(sizeAt, sizeBytes) + (sizeBytes === 2 ? 256 : 0) };
}
