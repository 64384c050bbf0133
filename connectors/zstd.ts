import { compress, decompress as decompressFrame, init } from "@bokuweb/zstd-wasm";

let initialised: Promise<void> | undefined;

export async function loadZstd() {
  initialised ??= init();
  await initialised;
  return { compress, decompress };
}

/** Input and output share the library's heap of 2 GiB, and it does not notice when an allocation fails. */
export const MAX_ZSTD_BYTES = 1e9;

const MAGIC = 0xfd2fb528;

/** `size` is that of the result. */
function decompress(frame: Uint8Array, size: number): Uint8Array {
  try {
    if (Math.max(frame.length, size) > MAX_ZSTD_BYTES || size < 0) throw new Error("its size is out of range");
    // The library allocates whatever the frame declares.
    if ((declaredSize(frame) ?? size) !== size) throw new Error("it declares another size");
    return decompressFrame(frame, { defaultHeapSize: size });
  } catch (cause) {
    throw new Error("its ZSTD data is not valid", { cause });
  }
}

/** Frame_Content_Size of RFC 8878, which streaming writers leave out. */
function declaredSize(frame: Uint8Array): number | undefined {
  const bytes = Buffer.from(frame.buffer, frame.byteOffset, frame.length);
  const descriptor = bytes.readUInt8(4);
  if (bytes.readUInt32LE() !== MAGIC || descriptor & 8) throw new Error("it does not start as a frame does");
  const isSingleSegment = (descriptor >> 5) & 1;
  const length = [isSingleSegment, 2, 4, 8][descriptor >> 6];
  const start = 6 - isSingleSegment + [0, 1, 2, 4][descriptor & 3];
  if (length === 0) return undefined;
  return length === 8
    ? Number(bytes.readBigUInt64LE(start))
    : bytes.readUIntLE(start, length) + (length === 2 ? 256 : 0);
}
