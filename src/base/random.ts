/** A small seeded generator (sfc32), so that the same input always gives the same output. */
export class Random {
  readonly #state = new Int32Array([0x9e3779b9, 0x243f6a88, 0, 1]);

  constructor(seed: number) {
    this.#state[1] ^= Math.floor(seed / 2 ** 32);
    this.#state[2] = seed;
    // The first outputs of nearby seeds are alike.
    for (let k = 0; k < 15; k++) this.uniform();
  }

  /** In the open interval (0, 1). */
  uniform(): number {
    const state = this.#state;
    const output = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + output;
    return ((output >>> 0) + 0.5) / 2 ** 32;
  }

  /** An integer from 0 to `count - 1`. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** In place. */
  shuffle<Items extends { length: number; [index: number]: unknown }>(items: Items): Items {
    for (let last = items.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      const item = items[last];
      items[last] = items[other];
      items[other] = item;
    }
    return items;
  }
}
