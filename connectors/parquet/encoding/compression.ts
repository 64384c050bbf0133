import { brotliCompressSync, brotliDecompressSync, constants, gunzipSync, gzipSync } from "node:zlib";
import { type Allocator, asBuffer, concatBytes } from "../../bytes.js";
import { bytesOf } from "../format/bytes.js";
import { Unsupported } from "../format/limits.js";
import { Compression } from "../format/metadata.js";
import * as snappy from "./snappy.js";

export interface Codec {
  /** Never returns a view of `input`, and never allocates much more than `size`. */
  decompress(input: Uint8Array, size: number, allocator?: Allocator): Uint8Array;
  /** The result lasts only until the next call. */
  compress(input: Uint8Array): Uint8Array;
}

const loaded = new Map<Compression, Promise<Codec>>();

export function loadCodec(compression: Compression): Promise<Codec> {
  const codec = loaded.get(compression) ?? createCodec(compression);
  loaded.set(compression, codec);
  return codec;
}

/** A new chunk keeps the codec of the one beside it, unless that is none or the ambiguous old LZ4. */
export function compressionLike(original: Compression): Compression {
  const kept = [Compression.GZIP, Compression.BROTLI, Compression.ZSTD, Compression.LZ4_RAW];
  return kept.includes(original) ? original : Compression.SNAPPY;
}

/** Higher levels take several times as long to save a few percent on columns of numbers. */
const FAST_LEVEL = 1;

async function createCodec(compression: Compression): Promise<Codec> {
  switch (compression) {
    case Compression.UNCOMPRESSED:
      return { decompress: (input, _, allocator) => concatBytes([input], allocator), compress: (input) => input };
    case Compression.SNAPPY:
      return snappy;
    case Compression.GZIP:
      return {
        decompress: (input, size) => bytesOf(gunzipSync(input, { maxOutputLength: size })),
        compress: (input) => gzipSync(input, { level: FAST_LEVEL }),
      };
    case Compression.BROTLI:
      return {
        decompress: (input, size) => bytesOf(brotliDecompressSync(input, { maxOutputLength: size })),
        compress: (input) => brotliCompressSync(input, { params: { [constants.BROTLI_PARAM_QUALITY]: FAST_LEVEL } }),
      };
    case Compression.ZSTD: {
      const zstd = await (await import("../../zstd.js")).loadZstd();
      return { decompress: zstd.decompress, compress: (input) => zstd.compress(input, FAST_LEVEL) };
    }
    case Compression.LZ4_RAW:
      return loadLz4();
    case Compression.LZ4:
      return withHadoopFrames(await loadLz4());
    default: {
      const name = Compression[compression] ?? `the unknown codec ${compression}`;
      throw new Unsupported(`it is compressed with ${name}`, "Write the file again with Snappy or ZSTD");
    }
  }
}

async function loadLz4(): Promise<Codec> {
  const lz4 = await import("lz4-napi");
  // The library puts the decompressed size before each block, and Parquet does not.
  return {
    decompress: (input, size) => bytesOf(lz4.uncompressSync(concatBytes([bytesOf(Uint32Array.of(size)), input]))),
    compress: (input) => lz4.compressSync(asBuffer(input)).subarray(4),
  };
}

/** Under the codec LZ4, Hadoop wrote its own framing, and other writers one bare block. */
function withHadoopFrames(blocks: Codec): Codec {
  return {
    ...blocks,
    decompress(input, size) {
      try {
        return unframe(asBuffer(input), size, blocks);
      } catch {
        return blocks.decompress(input, size);
      }
    },
  };
}

/** Each frame is its plain size, and then as many blocks as make that up, each behind its own length. */
function unframe(input: Buffer, size: number, blocks: Codec): Uint8Array {
  const pieces: Uint8Array[] = [];
  let [from, to] = [0, 0];
  while (from < input.length) {
    const frameEnd = to + input.readUInt32BE(from);
    if (frameEnd > size) throw new Error("a frame is larger than its page");
    for (from += 4; to < frameEnd; to += pieces[pieces.length - 1].length) {
      const end = from + 4 + input.readUInt32BE(from);
      pieces.push(blocks.decompress(input.subarray(from + 4, end), frameEnd - to));
      from = end;
    }
  }
  if (from !== input.length || to !== size) throw new Error("its frames do not make up the page");
  return concatBytes(pieces);
}
