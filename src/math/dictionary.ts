/** Numbers 32-bit keys from 0, as they first come. Open addressing: several times as fast as a `Map`. */
export class Dictionary {
  size = 0;
  /** A key, and then its number plus 1, so that 0 marks a free slot. */
  #slots: Int32Array;
  #shift: number;

  constructor(expected = 8) {
    const bits = Math.max(4, Math.ceil(Math.log2(2 * expected + 1)));
    this.#slots = new Int32Array(2 << bits);
    this.#shift = 32 - bits;
  }

  static of(keys: ArrayLike<number>): Dictionary {
    const dictionary = new Dictionary(keys.length);
    for (let k = 0; k < keys.length; k++) dictionary.add(keys[k]);
    return dictionary;
  }

  add(key: number): number {
    const at = this.#slotOf(key);
    if (this.#slots[at + 1] !== 0) return this.#slots[at + 1] - 1;
    this.#slots[at] = key;
    this.#slots[at + 1] = ++this.size;
    if (4 * this.size > this.#slots.length) this.#grow();
    return this.size - 1;
  }

  /** -1 for a key that was never added. */
  find(key: number): number {
    return this.#slots[this.#slotOf(key) + 1] - 1;
  }

  findAll(keys: Int32Array): Int32Array {
    const numbers = new Int32Array(keys.length);
    for (let k = 0; k < keys.length; k++) numbers[k] = this.find(keys[k]);
    return numbers;
  }

  /** By their numbers. */
  keys(): Int32Array {
    const [slots, keys] = [this.#slots, new Int32Array(this.size)];
    for (let at = 0; at < slots.length; at += 2) if (slots[at + 1] !== 0) keys[slots[at + 1] - 1] = slots[at];
    return keys;
  }

  #slotOf(key: number): number {
    const slots = this.#slots;
    let at = (Math.imul(key, 0x9e3779b1) >>> this.#shift) << 1;
    while (slots[at + 1] !== 0 && slots[at] !== key) at = (at + 2) & (slots.length - 1);
    return at;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Int32Array(2 * old.length);
    this.#shift--;
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      const to = this.#slotOf(old[at]);
      this.#slots[to] = old[at];
      this.#slots[to + 1] = old[at + 1];
    }
  }
}
