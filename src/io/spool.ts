import { createReadStream, createWriteStream } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline as chain, type Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { isSystemError, UnshuffleError } from "../base/errors.js";
import { attempt, quote } from "./failure.js";
import { makeTemporaryFolder, removeTemporaryFolder } from "./temporary.js";

/** Larger than Node's default, so that each trip to the thread pool is worth its cost. */
export const CHUNK_BYTES = 2 ** 20;

/** Real tables shrink 3 to 50 times, and a file of one repeated byte 1,000 times. */
const MAX_EXPANSION = 200;
/** Up to this size any ratio is harmless. */
const FREE_EXPANSION_BYTES = 2 ** 28;

/** Temporary plain files, for the inputs that cannot be read twice or out of order. */
export class Spool {
  readonly #signal: AbortSignal | undefined;
  #folder: string | undefined;
  #files = 0;

  constructor(signal: AbortSignal | undefined) {
    this.#signal = signal;
  }

  /** Returns the new file's path, which is a number: nothing in the input has a say in it. */
  add(name: string, bytes: () => Readable | AsyncIterable<Uint8Array>): Promise<string> {
    return attempt(`copy ${quote(name)} to the temporary folder ${quote(tmpdir())} (TMPDIR)`, async () => {
      this.#folder ??= makeTemporaryFolder(tmpdir(), 0o700);
      const path = join(this.#folder, `${this.#files++}.spool`);
      await pipeline(bytes(), createWriteStream(path, { highWaterMark: CHUNK_BYTES }), { signal: this.#signal });
      return path;
    });
  }

  async remove(): Promise<void> {
    if (this.#folder) await removeTemporaryFolder(this.#folder);
  }
}

/** Counts the bytes that one input unpacks to, at every level, and refuses it before it can fill the disk. */
export function expansionMeter(name: string, packedBytes: number): (bytes: number) => void {
  let room = Math.max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packedBytes);
  return (bytes) => {
    room -= bytes;
    if (room >= 0) return;
    throw new UnshuffleError(
      "LIMIT_EXCEEDED",
      `${quote(name)} unpacks to more than ${MAX_EXPANSION} times its size. If that is right, unpack it yourself.`,
    );
  };
}

export async function* gunzip(path: string, name: string, count: (bytes: number) => void): AsyncIterable<Uint8Array> {
  try {
    // An error in either stream reaches the loop through the last one.
    for await (const chunk of chain(createReadStream(path), createGunzip({ chunkSize: CHUNK_BYTES / 4 }), () => {})) {
      count(chunk.length);
      yield chunk;
    }
  } catch (cause) {
    if (cause instanceof UnshuffleError || isSystemError(cause)) throw cause;
    throw new UnshuffleError("CORRUPT_INPUT", `${quote(name)} is a truncated or damaged gzip file. Get a fresh copy.`, {
      cause,
    });
  }
}
