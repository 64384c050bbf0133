import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { quote } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { allocate } from "../../bytes.js";
import { ByteReader, EndOfData, reusingAllocator } from "./bytes.js";
import { explain } from "./limits.js";
import { decode, type Kind } from "./thrift.js";

/** A file as it was when first opened. */
export interface FileStamp {
  path: string;
  size: number;
  modified: number;
}

const borrowed = reusingAllocator();

/** Enough for a page header, unless it holds long statistics. */
const FIRST_HEADER_BYTES = 256;
const MAX_HEADER_BYTES = 2 ** 24;

export function stampOf(path: string): FileStamp {
  const { size, mtimeMs } = attempt(path, () => statSync(path));
  return { path, size, modified: mtimeMs };
}

/** Opens the file at the first read, and again after each `close`. It refuses a file that has changed. */
export class InputFile {
  readonly stamp: FileStamp;
  #descriptor: number | undefined;

  constructor(stamp: FileStamp) {
    this.stamp = stamp;
  }

  read(offset: number, length: number): Uint8Array {
    this.#checkRange(offset, length);
    return this.#fill(allocate(length), offset);
  }

  /** Like `read`, but the bytes last only until the next `borrow` from any file. */
  borrow(offset: number, length: number): Uint8Array {
    this.#checkRange(offset, length);
    return this.#fill(borrowed(length), offset);
  }

  /** A struct whose length shows only as it is parsed. Its binary fields are borrowed. */
  readHeader<Header>(kind: Kind<Header>, offset: number): { header: Header; length: number } {
    const available = Math.min(this.stamp.size - offset, MAX_HEADER_BYTES);
    for (let guess = FIRST_HEADER_BYTES; ; guess *= 16) {
      const reader = new ByteReader(this.borrow(offset, Math.min(guess, available)));
      try {
        return { header: decode(kind, reader), length: reader.offset };
      } catch (error) {
        if (!(error instanceof EndOfData) || guess >= available) throw error;
      }
    }
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #open(): number {
    const { path, size, modified } = this.stamp;
    this.#descriptor = attempt(path, () => openSync(path, "r"));
    const now = fstatSync(this.#descriptor);
    if (now.size !== size || now.mtimeMs !== modified) throw changed(path);
    return this.#descriptor;
  }

  #checkRange(offset: number, length: number): void {
    if (offset < 0 || length < 0 || offset + length > this.stamp.size) throw new EndOfData();
  }

  #fill(bytes: Uint8Array, offset: number): Uint8Array {
    const { path } = this.stamp;
    const descriptor = this.#descriptor ?? this.#open();
    for (let filled = 0; filled < bytes.length; ) {
      const count = attempt(path, () => readSync(descriptor, bytes, filled, bytes.length - filled, offset + filled));
      if (count === 0) throw changed(path);
      filled += count;
    }
    return bytes;
  }
}

/** Whatever goes wrong in `work` is told as a fault of the file, and of `column` if that is given. */
export function withFile<Result>(stamp: FileStamp, work: (file: InputFile) => Result, column?: string[]): Result {
  const file = new InputFile(stamp);
  try {
    return work(file);
  } catch (error) {
    throw explain(error, stamp.path, column);
  } finally {
    file.close();
  }
}

function changed(path: string): UnshuffleError {
  return new UnshuffleError(
    "INPUT_CHANGED",
    `${quote(path)} changed while it was being read. Run again once it is complete.`,
  );
}

function attempt<Result>(path: string, call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === "ENOENT")
      throw new UnshuffleError("INPUT_NOT_FOUND", `${quote(path)} does not exist. Check the path.`, { cause });
    throw new UnshuffleError("IO_FAILED", `Cannot read ${quote(path)} (${code}). Check its permissions and its disk.`, {
      cause,
    });
  }
}
