import type { Scratch } from "../../exec/scratch.js";
import type { Replaced } from "../../io/replaced.js";
import type { Rewrite, Source } from "../../table/source.js";

/** Keeps a stream's items in scratch until the last one has come, and then gives them back repaired. */
export interface Store extends Pick<Source, "columnNames" | "stage"> {
  add(item: unknown): Promise<void> | undefined;
  /** No more items will come. */
  seal(): Promise<void>;
  /** The records that the change leaves in no row. */
  replaced(change: Rewrite): Promise<Replaced>;
  rewritten(change: Rewrite): AsyncIterable<readonly object[]>;
}

/** Items are stored in pieces of about this size, which take a few milliseconds to copy. */
export const PIECE_BYTES = 2 ** 21;

/** Hands out copies. A value that still viewed the scratch would keep all of it alive, and many APIs refuse shared memory. */
export function copying(scratch: Scratch): Scratch {
  return {
    put: (key, data) => scratch.put(key, data),
    has: (key) => scratch.has(key),
    get(key) {
      const bytes = scratch.get(key);
      return bytes.buffer instanceof SharedArrayBuffer ? bytes.slice() : bytes;
    },
  };
}

/** Enough for the audit columns, on both sides of a border. */
const REMEMBERED_KEYS = 10;

/** Many pieces lie in one part of a series, which then comes from disk once and not once for each. */
export function remembering(scratch: Scratch): Scratch {
  const latest = new Map<string, Uint8Array>();
  return {
    put: (key, data) => scratch.put(key, data),
    has: (key) => scratch.has(key),
    get(key) {
      const bytes = latest.get(key) ?? scratch.get(key);
      latest.set(key, bytes);
      const [oldest] = latest.keys();
      if (latest.size > REMEMBERED_KEYS) latest.delete(oldest);
      return bytes;
    },
  };
}
