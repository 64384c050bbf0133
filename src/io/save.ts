import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { flush } from "../../connectors/flush.js";
import { finishFingerprint, startFingerprint } from "./fingerprint.js";
import { CHUNK_BYTES } from "./spool.js";

type Content = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

/** Writes a new file, and returns the fingerprint of its content before compression. */
export async function save(path: string, content: Content, options: { gzip?: boolean; signal?: AbortSignal }) {
  const hash = startFingerprint();
  async function* hashed() {
    for await (const piece of content) {
      hash.update(piece);
      yield piece;
    }
  }
  const file = createWriteStream(path, { flags: "wx", highWaterMark: CHUNK_BYTES });
  const { gzip, signal } = options;
  if (gzip) await pipeline(hashed, createGzip({ chunkSize: CHUNK_BYTES / 4 }), file, { signal });
  else await pipeline(hashed, file, { signal });
  await flush(path);
  return finishFingerprint(hash);
}
