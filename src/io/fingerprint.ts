import { createHash, type Hash } from "node:crypto";
import { open } from "node:fs/promises";
import type { TextOptions } from "../base/options.js";
import { throwIfAborted } from "../exec/abort.js";
import type { Job, Task } from "../exec/executor.js";
import { mapFiles } from "./map-files.js";
import { CHUNK_BYTES } from "./spool.js";

/** A file as a report lists it. */
export interface ReportFile {
  path: string;
  rows: number;
  /** Changes when the file's content does. */
  fingerprint: string;
  /** The options under which a text file is read, where it takes any. */
  readWith?: TextOptions;
}

export function reportFile(path: string, rows: number, fingerprint: string, readWith: TextOptions = {}): ReportFile {
  return { path, rows, fingerprint, ...(Object.keys(readWith).length > 0 && { readWith }) };
}

export const startFingerprint = () => createHash("sha256");
export const finishFingerprint = (hash: Hash) => `sha256:${hash.digest("hex")}`;

/** Of a plain file, so `sha256sum` confirms it, and packing the file does not change it. */
export async function fingerprintOf(path: string, signal?: AbortSignal): Promise<string> {
  const hash = startFingerprint();
  const file = await open(path);
  try {
    // No larger than the file: for thousands of small ones, collecting large buffers took longer than hashing.
    const buffer = Buffer.allocUnsafe(Math.min(4 * CHUNK_BYTES, (await file.stat()).size));
    for (;;) {
      throwIfAborted(signal);
      const { bytesRead } = await file.read(buffer);
      if (bytesRead === 0) return finishFingerprint(hash);
      hash.update(buffer.subarray(0, bytesRead));
    }
  } finally {
    await file.close();
  }
}

export function fingerprintsOf(paths: readonly string[], signal?: AbortSignal): Promise<string[]> {
  return mapFiles(paths, (path) => fingerprintOf(path, signal));
}

export const fingerprintJob: Job<readonly string[], string[]> = {
  name: "fingerprints",
  run: (paths) => fingerprintsOf(paths),
};

export const fingerprintTask: Task<string, string> = { name: "fingerprint", run: (path) => fingerprintOf(path) };
