import { CompressionType } from "apache-arrow";
import { UnshuffleError } from "../../../src/base/errors.js";
import { asBuffer } from "../../bytes.js";
import { ensure, unsupported } from "./damage.js";

/** A compressed buffer starts with its plain length, or with this if compression did not pay. */
const STORED_PLAIN = -1;
const LENGTH_BYTES = 8;

export async function decompress(buffer: Uint8Array, codec: CompressionType): Promise<Uint8Array> {
  if (buffer.length === 0) return buffer;
  ensure(buffer.length >= LENGTH_BYTES, "a compressed buffer is cut short");
  const length = Number(asBuffer(buffer).readBigInt64LE());
  const packed = buffer.subarray(LENGTH_BYTES);
  if (length === STORED_PLAIN) return packed;
  if (length === 0) return new Uint8Array();
  const plain = await decode(packed, length, codec);
  ensure(plain.length === length, "a compressed buffer has the wrong length");
  return plain;
}

async function decode(packed: Uint8Array, length: number, codec: CompressionType): Promise<Uint8Array> {
  if (codec === CompressionType.LZ4_FRAME) return (await import("lz4-napi")).decompressFrame(packed);
  if (codec !== CompressionType.ZSTD) throw unsupported(`the compression ${codec}`, "Write it again with LZ4 or ZSTD");
  const { loadZstd, MAX_ZSTD_BYTES } = await import("../../zstd.js");
  if (length <= MAX_ZSTD_BYTES) return (await loadZstd()).decompress(packed, length);
  throw new UnshuffleError("LIMIT_EXCEEDED", "holds a ZSTD buffer of over 1 GB. Write it again in smaller batches.");
}
