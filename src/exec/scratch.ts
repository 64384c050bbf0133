import { deserialize, serialize } from "node:v8";

/** Memory for at least this many bytes. */
export type Room = (bytes: number) => ArrayBufferLike;

/**
 * Bulk data that outlives a task. What one pass puts, every later pass and the driver can get.
 * Putting copies the data. Nobody changes an array after getting it.
 */
export interface Scratch {
  put(key: string, data: ArrayBufferView): void;
  /** The bytes start at a multiple of 8, so any typed array can view them. If they must be read, `room` may get them. */
  get(key: string, room?: Room): Uint8Array;
  has(key: string): boolean;
}

export class MemoryScratch implements Scratch {
  readonly #blobs = new Map<string, Uint8Array>();

  put(key: string, data: ArrayBufferView): void {
    const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    this.#blobs.set(key, bytes.slice());
  }

  get(key: string): Uint8Array {
    const bytes = this.#blobs.get(key);
    if (!bytes) throw new Error(`nothing is stored under ${key}`);
    return bytes;
  }

  has(key: string): boolean {
    return this.#blobs.has(key);
  }
}

export function getNumbers(scratch: Scratch, key: string, room?: Room): Float64Array {
  const bytes = scratch.get(key, room);
  return new Float64Array(bytes.buffer, bytes.byteOffset, bytes.byteLength / Float64Array.BYTES_PER_ELEMENT);
}

/** A key that remembers the type of the value stored under it. */
export type Stored<Value> = string & { readonly value?: Value };

export function putValue<Value>(scratch: Scratch, key: string, value: Value): Stored<Value> {
  scratch.put(key, serialize(value));
  return key;
}

export function getValue<Value>(scratch: Scratch, key: Stored<Value>): Value {
  return deserialize(scratch.get(key));
}
