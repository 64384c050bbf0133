import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { UnshuffleError } from "../base/errors.js";
import { asError } from "./failure.js";
import type { Room, Scratch } from "./scratch.js";
import { type Extent, SharedIndex } from "./shared-index.js";

/** All that another thread needs to use the same scratch. */
export interface ScratchHandle {
  counters: BigInt64Array;
  index: SharedArrayBuffer;
  memory: SharedArrayBuffer;
  /** The spill file, or why there is none. A run that fits its budget works without one. */
  spill: number | Error;
}

const [MEMORY_USED, DISK_USED, CLOSED] = [0, 1, 2];

/**
 * Scratch for all threads of the process: shared memory up to a budget, and one file beyond it.
 * The file loses its name as soon as it is open, so nothing is left behind however the process ends.
 */
export class SharedScratch implements Scratch {
  readonly handle: ScratchHandle;
  readonly #index: SharedIndex;

  static create(memoryBudget: number): SharedScratch {
    return new SharedScratch({
      counters: new BigInt64Array(new SharedArrayBuffer(3 * BigInt64Array.BYTES_PER_ELEMENT)),
      index: SharedIndex.allocate(),
      // Only the pages that get written cost memory.
      memory: new SharedArrayBuffer(memoryBudget),
      spill: openNamelessFile(),
    });
  }

  constructor(handle: ScratchHandle) {
    this.handle = handle;
    this.#index = new SharedIndex(handle.index);
  }

  put(key: string, data: ArrayBufferView): void {
    const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    if (this.#holds(bytes)) {
      this.#index.set(key, { onDisk: false, offset: bytes.byteOffset, length: bytes.length });
      return;
    }
    const earlier = this.#index.get(key);
    // Readers hold copies of what is on disk, so its place can be used again.
    const extent = earlier?.onDisk && earlier.length === bytes.length ? earlier : this.#allocate(bytes.length);
    if (extent.onDisk) this.#transfer(writeSync, bytes, extent.offset);
    // `set` would copy to shared memory byte by byte, unless both sides happened to be aligned alike.
    else if (bytes.length > 0) Buffer.from(this.handle.memory, extent.offset, extent.length).fill(bytes);
    if (extent !== earlier) this.#index.set(key, extent);
  }

  get(key: string, room: Room = (bytes) => Buffer.allocUnsafeSlow(bytes).buffer): Uint8Array {
    const extent = this.#index.get(key);
    if (!extent) throw new Error(`nothing is stored under ${key}`);
    if (!extent.onDisk) return new Uint8Array(this.handle.memory, extent.offset, extent.length);
    const bytes = new Uint8Array(room(extent.length), 0, extent.length);
    this.#transfer(readSync, bytes, extent.offset);
    return bytes;
  }

  has(key: string): boolean {
    return this.#index.get(key) !== undefined;
  }

  /** Frees the disk space. Every other thread must have finished. */
  close(): void {
    const { counters, spill } = this.handle;
    if (Atomics.exchange(counters, CLOSED, 1n) === 0n && typeof spill === "number") closeSync(spill);
  }

  /** Bytes that came from this memory never change, so a second key can share them. */
  #holds({ buffer, byteOffset }: Uint8Array): boolean {
    return buffer === this.handle.memory && byteOffset % 8 === 0;
  }

  #allocate(length: number): Extent {
    const { counters, memory } = this.handle;
    const padded = BigInt(Math.ceil(length / 8) * 8);
    const offset = Number(Atomics.add(counters, MEMORY_USED, padded));
    if (offset + length <= memory.byteLength) return { onDisk: false, offset, length };
    return { onDisk: true, offset: Number(Atomics.add(counters, DISK_USED, padded)), length };
  }

  #transfer(move: Transfer, bytes: Uint8Array, position: number): void {
    const { counters, spill } = this.handle;
    // By now the descriptor's number may belong to some other file.
    if (Atomics.load(counters, CLOSED) !== 0n) throw new Error("the scratch was used after its run had ended");
    try {
      if (typeof spill !== "number") throw spill;
      for (let done = 0; done < bytes.length; ) {
        const count = move(spill, bytes, done, bytes.length - done, position + done);
        if (count === 0) throw new Error("the file ends early");
        done += count;
      }
    } catch (cause) {
      throw new UnshuffleError(
        "IO_FAILED",
        `Cannot keep working data in ${tmpdir()} (${asError(cause).message}). ` +
          "Free some space there, set TMPDIR to another folder, or raise the memory budget.",
        { cause },
      );
    }
  }
}

type Transfer = (file: number, bytes: Uint8Array, offset: number, length: number, position: number) => number;

function openNamelessFile(): number | Error {
  const path = join(tmpdir(), `unshuffle-${randomUUID()}`);
  try {
    const file = openSync(path, "wx+", 0o600);
    unlinkSync(path);
    return file;
  } catch (error) {
    return asError(error);
  }
}
