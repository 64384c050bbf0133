import { closeSync, openSync, writeSync } from "node:fs";
import type { Scratch } from "../../../src/exec/scratch.js";
import { type FileStamp, InputFile } from "../format/input-file.js";

/** Bytes of the output: at hand, in scratch, or in the input file. */
export type Piece = Uint8Array | { key: string; length: number } | { offset: number; length: number };

/** A stretch of one output file, which exists already. */
export interface WriteOrder {
  source: FileStamp;
  target: string;
  position: number;
  pieces: Piece[];
}

/** Small enough to stay in the processor's cache between the read and the write. */
const COPY_BYTES = 2 ** 18;

export function write({ source, target, position, pieces }: WriteOrder, scratch: Scratch): void {
  const input = new InputFile(source);
  // Never creates the file: a task that outlives its run must not bring back what was cleared away.
  const output = openSync(target, "r+");
  let at = position;
  const append = (bytes: Uint8Array) => {
    for (let done = 0; done < bytes.length; ) done += writeSync(output, bytes, done, bytes.length - done, at + done);
    at += bytes.length;
  };
  try {
    for (const piece of pieces) {
      if (piece instanceof Uint8Array) append(piece);
      else if ("key" in piece) append(scratch.get(piece.key));
      else {
        for (let done = 0; done < piece.length; done += COPY_BYTES) {
          append(input.borrow(piece.offset + done, Math.min(COPY_BYTES, piece.length - done)));
        }
      }
    }
  } finally {
    input.close();
    closeSync(output);
  }
}
