import { copyBytes } from "../../bytes.js";
import { adjacentValues, endOf, fixedValues, startOf, type Values } from "../encoding/values.js";
import { viewOf } from "../format/bytes.js";

/** Numbers distinct values in order of first appearance. Values are equal when their bytes are. */
export class Dictionary {
  readonly #width: number;
  #count = 0;
  #bytes = new Uint8Array(256);
  #offsets = new Uint32Array(64);
  /** Open addressing, at most half full: pairs of a hash and an entry's number plus one. */
  #slots: Int32Array;

  /** Room for the `expected` number of entries saves growing to it. */
  constructor(width: number, expected = 64) {
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(4 * Math.max(expected, 64))));
    this.#width = width;
  }

  get count(): number {
    return this.#count;
  }

  /** The first `count` entries. */
  entries(count = this.#count): Values {
    const bytes = this.#bytes.subarray(0, this.#offsets[count]);
    return this.#width ? fixedValues(bytes, this.#width) : adjacentValues(bytes, this.#offsets.subarray(0, count + 1));
  }

  /** Entry k is `bytes[offsets[k]]` to `bytes[offsets[k + 1] - 1]`. */
  endToEnd(): { bytes: Uint8Array; offsets: Uint32Array } {
    return {
      bytes: this.#bytes.subarray(0, this.#offsets[this.#count]),
      offsets: this.#offsets.subarray(0, this.#count + 1),
    };
  }

  /** Each value's number. It stops short of the first value that takes the dictionary past either bound. */
  encode(values: Values, maxCount = Infinity, maxBytes = Infinity): Int32Array {
    const numbers = new Int32Array(values.count);
    const view = viewOf(values.bytes);
    for (let k = 0, lastStart = -1, lastEnd = -1; k < values.count; k++) {
      const start = startOf(values, k);
      const end = endOf(values, k);
      numbers[k] = start === lastStart && end === lastEnd ? numbers[k - 1] : this.#find(values.bytes, view, start, end);
      if (this.#count > maxCount || this.#offsets[this.#count] > maxBytes) return numbers.subarray(0, k);
      lastStart = start;
      lastEnd = end;
    }
    return numbers;
  }

  #find(bytes: Uint8Array, view: DataView, start: number, end: number): number {
    const hash = hashOf(view, start, end);
    const slots = this.#slots;
    const mask = slots.length - 1;
    let slot = (hash << 1) & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] === hash && this.#holds(slots[slot + 1] - 1, bytes, start, end)) return slots[slot + 1] - 1;
    }
    this.#append(bytes, start, end);
    slots[slot] = hash;
    slots[slot + 1] = this.#count;
    if (4 * this.#count > slots.length) this.#growSlots();
    return this.#count - 1;
  }

  #holds(entry: number, bytes: Uint8Array, start: number, end: number): boolean {
    const own = this.#bytes;
    let at = this.#offsets[entry];
    if (this.#offsets[entry + 1] - at !== end - start) return false;
    for (let k = start; k < end; k++) if (own[at++] !== bytes[k]) return false;
    return true;
  }

  #append(bytes: Uint8Array, start: number, end: number): void {
    const at = this.#offsets[this.#count++];
    const size = at + end - start;
    if (size > this.#bytes.length) this.#bytes = copyInto(new Uint8Array(2 * size), this.#bytes);
    if (this.#count === this.#offsets.length) this.#offsets = copyInto(new Uint32Array(2 * this.#count), this.#offsets);
    copyBytes(bytes, start, end, this.#bytes, at);
    this.#offsets[this.#count] = size;
  }

  #growSlots(): void {
    const old = this.#slots;
    const slots = new Int32Array(4 * old.length);
    const mask = slots.length - 1;
    for (let k = 0; k < old.length; k += 2) {
      if (old[k + 1] === 0) continue;
      let slot = (old[k] << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[k];
      slots[slot + 1] = old[k + 1];
    }
    this.#slots = slots;
  }
}

function copyInto<Items extends Uint8Array | Uint32Array>(larger: Items, items: Items): Items {
  larger.set(items);
  return larger;
}

function hashOf(view: DataView, start: number, end: number): number {
  let hash = end - start;
  let at = start;
  for (; at + 4 <= end; at += 4) hash = mix(hash ^ view.getInt32(at, true));
  for (; at < end; at++) hash = mix(hash ^ view.getUint8(at));
  return mix(hash);
}

/** Multiplication carries low bits upwards, and the shift brings high bits down to where the slots look. */
function mix(word: number): number {
  const product = Math.imul(word, 0x9e3779b1);
  return product ^ (product >>> 16);
}
