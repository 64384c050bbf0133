import { getValue, putValue, type Scratch, type Stored } from "../../exec/scratch.js";

/** Memory holds one page of each batch while merging: some 100 kB of review lines. */
const PAGE_ITEMS = 512;

/** Sorts more items than memory should hold: each batch is sorted into scratch, and the batches are merged. */
export class ExternalSort<Item> {
  readonly #batches: Stored<Item[]>[][] = [];
  readonly #scratch: Scratch;
  readonly #name: string;
  readonly #compare: (a: Item, b: Item) => number;

  constructor(scratch: Scratch, name: string, compare: (a: Item, b: Item) => number) {
    this.#scratch = scratch;
    this.#name = name;
    this.#compare = compare;
  }

  add(batch: readonly Item[]): void {
    const sorted = batch.toSorted(this.#compare);
    const pages: Stored<Item[]>[] = [];
    for (let start = 0; start < sorted.length; start += PAGE_ITEMS) {
      const key = `${this.#name}/${this.#batches.length}/${start}`;
      pages.push(putValue(this.#scratch, key, sorted.slice(start, start + PAGE_ITEMS)));
    }
    if (pages.length > 0) this.#batches.push(pages);
  }

  sorted(): Iterable<Item> {
    return this.#merge(this.#batches);
  }

  *#merge(batches: Stored<Item[]>[][]): Generator<Item, void> {
    if (batches.length <= 1) {
      for (const page of batches.flat()) yield* getValue(this.#scratch, page);
      return;
    }
    const half = batches.length >> 1;
    const right = this.#merge(batches.slice(half));
    let next = right.next();
    for (const item of this.#merge(batches.slice(0, half))) {
      for (; !next.done && this.#compare(next.value, item) < 0; next = right.next()) yield next.value;
      yield item;
    }
    for (; !next.done; next = right.next()) yield next.value;
  }
}
