import { createHash, randomUUID } from "node:crypto";
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { UnshuffleError } from "../../src/base/errors.js";
import { asError } from "../../src/exec/failure.js";
import type { Scratch } from "../../src/exec/scratch.js";

/** Scratch on storage that several machines share: a file for each key. */
export class FolderScratch implements Scratch {
  readonly folder: string;

  constructor(folder: string) {
    this.folder = folder;
  }

  put(key: string, data: ArrayBufferView): void {
    // A task may be killed, or run twice at once. With a rename, readers see a whole file either way.
    const draft = join(this.folder, randomUUID());
    this.#attempt(() => {
      writeFileSync(draft, new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
      renameSync(draft, this.#pathOf(key));
    });
  }

  get(key: string): Uint8Array {
    const { buffer, byteOffset, length } = this.#attempt(() => readFileSync(this.#pathOf(key)));
    const bytes = new Uint8Array(buffer, byteOffset, length);
    return byteOffset % 8 === 0 ? bytes : bytes.slice();
  }

  has(key: string): boolean {
    return existsSync(this.#pathOf(key));
  }

  delete(key: string): void {
    rmSync(this.#pathOf(key), { force: true });
  }

  /** A key may hold a column's name, and so any character. */
  #pathOf(key: string): string {
    return join(this.folder, createHash("sha256").update(key).digest("hex"));
  }

  #attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      const message = `Cannot keep working data on the shared storage (${asError(cause).message}). Check its free space.`;
      throw new UnshuffleError("IO_FAILED", message, { cause });
    }
  }
}
