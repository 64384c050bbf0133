import { UnshuffleError } from "../base/errors.js";
import { hashText } from "../base/hash-text.js";

/** Where some bytes lie. */
export interface Extent {
  onDisk: boolean;
  offset: number;
  length: number;
}

const BUCKETS = 2 ** 16;

/** Room for about four million keys. Only the pages that get written cost memory. */
const INDEX_BYTES = 2 ** 28;

/** An entry is these doubles and then its key. */
const [NEXT, ON_DISK, OFFSET, LENGTH, KEY_BYTES, FIELDS] = [0, 1, 2, 3, 4, 5];

/** The buffer starts with the buckets' heads and a count of the doubles in use. Entries follow. */
const FIRST_ENTRY = BUCKETS / 2 + 1;

/**
 * A hash table from keys to extents that any thread reads and writes. Entries are only ever pushed onto the front
 * of a chain, so it needs no lock, and a thread that is stopped half way harms no other.
 */
export class SharedIndex {
  readonly #heads: Int32Array;
  readonly #fields: Float64Array;
  readonly #bytes: Buffer;

  static allocate(): SharedArrayBuffer {
    return new SharedArrayBuffer(INDEX_BYTES);
  }

  constructor(buffer: SharedArrayBuffer) {
    this.#heads = new Int32Array(buffer, 0, BUCKETS + 1);
    this.#fields = new Float64Array(buffer);
    this.#bytes = Buffer.from(buffer);
  }

  get(key: string): Extent | undefined {
    const fields = this.#fields;
    for (let entry = Atomics.load(this.#heads, hashText(key) % BUCKETS); entry !== 0; entry = fields[entry + NEXT]) {
      const start = (entry + FIELDS) * 8;
      if (this.#bytes.toString("utf8", start, start + fields[entry + KEY_BYTES]) !== key) continue;
      return { onDisk: fields[entry + ON_DISK] === 1, offset: fields[entry + OFFSET], length: fields[entry + LENGTH] };
    }
    return undefined;
  }

  set(key: string, { onDisk, offset, length }: Extent): void {
    const keyBytes = Buffer.byteLength(key);
    const size = FIELDS + Math.ceil(keyBytes / 8);
    const entry = FIRST_ENTRY + Atomics.add(this.#heads, BUCKETS, size);
    if (entry + size > this.#fields.length) {
      throw new UnshuffleError("LIMIT_EXCEEDED", "The table has too many pieces. Use larger files and row groups.");
    }
    this.#fields.set([Number(onDisk), offset, length, keyBytes], entry + ON_DISK);
    this.#bytes.write(key, (entry + FIELDS) * 8, keyBytes);
    const bucket = hashText(key) % BUCKETS;
    let head: number;
    do {
      head = Atomics.load(this.#heads, bucket);
      this.#fields[entry + NEXT] = head;
    } while (Atomics.compareExchange(this.#heads, bucket, head, entry) !== head);
  }
}
