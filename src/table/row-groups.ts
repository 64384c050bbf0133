// Finds the rows that are equal in some columns, within a table or across two, by a 64-bit hash of their values.
import type { Executor, Task } from "../exec/executor.js";
import { readPart } from "./read-part.js";
import type { StagedSide } from "./side.js";
import type { ColumnValues, Part } from "./source.js";

/** Two words for each row. Both are 0 where all its values are missing. */
export type Hashes = Int32Array;

/** The sides have the same rows, and are hashed as one. */
export async function hashRows(sides: readonly Pick<StagedSide, "rowCount" | "parts">[], executor: Executor) {
  const hashes: Hashes = new Int32Array(2 * sides[0].rowCount);
  for (const [salt, { parts }] of sides.entries()) {
    let at = 0;
    const inputs = parts.map((part) => ({ part, salt }));
    for await (const words of executor.map("comparing", hashPart, inputs)) {
      for (let k = 0; k < words.length; k++) hashes[at++] += words[k];
    }
  }
  return hashes;
}

export const hashPart: Task<{ part: Part; salt: number }, Hashes> = {
  name: "hashPart",
  run: async ({ part, salt }, scratch) => hashColumns(await readPart(part, scratch), part.rowCount, salt),
};

export function hashColumns(columns: readonly ColumnValues[], rowCount: number, salt = 0): Hashes {
  const hashes = new Int32Array(2 * rowCount);
  for (const [column, values] of columns.entries()) addColumn(hashes, values, mix(column + 1 + (salt << 16)));
  return hashes;
}

export const isBlank = (hashes: Hashes, row: number) => hashes[2 * row] === 0 && hashes[2 * row + 1] === 0;

const NUMBER = new Float64Array(1);
const WORDS = new Int32Array(NUMBER.buffer);

function addColumn(hashes: Hashes, values: ColumnValues, seed: number): void {
  const add = (row: number, low: number, high: number) => {
    const first = mix(mix(low ^ seed) + high);
    hashes[2 * row] += first;
    hashes[2 * row + 1] += mix(mix(high + seed) ^ low ^ Math.imul(first, 0x9e3779b1));
  };
  if ("codes" in values) {
    const words = hashLevels(values.levels);
    const { codes } = values;
    for (let row = 0; row < codes.length; row++)
      if (codes[row] >= 0) add(row, words[2 * codes[row]], words[2 * codes[row] + 1]);
    return;
  }
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    // Adding 0 turns −0 into 0.
    NUMBER[0] = values[row] + 0;
    add(row, WORDS[0], WORDS[1]);
  }
}

function hashLevels(levels: readonly string[]): Int32Array {
  const words = new Int32Array(2 * levels.length);
  for (let k = 0; k < levels.length; k++) {
    const level = levels[k];
    let [low, high] = [0x811c9dc5 | 0, level.length];
    for (let at = 0; at < level.length; at++) {
      low = Math.imul(low ^ level.charCodeAt(at), 0x01000193);
      high = Math.imul(high + level.charCodeAt(at), 0x5bd1e995) ^ (high >>> 15);
    }
    words[2 * k] = low;
    words[2 * k + 1] = high;
  }
  return words;
}

/** MurmurHash3's finaliser. */
function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** Equal rows, in groups that are numbered as they first appear. */
export class RowGroups {
  readonly groupOf: Int32Array;
  readonly sizes: Int32Array;
  /** The first row of each group. */
  readonly firsts: Int32Array;
  /** For each row the next of its group, or -1. */
  readonly next: Int32Array;
  readonly #hashes: Hashes;
  /** Open addressing: a slot holds a row's number plus 1. */
  readonly #slots: Int32Array;

  constructor(hashes: Hashes) {
    const rowCount = hashes.length / 2;
    this.#hashes = hashes;
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * rowCount + 2)));
    this.groupOf = new Int32Array(rowCount);
    this.next = new Int32Array(rowCount).fill(-1);
    const [sizes, firsts] = [new Int32Array(rowCount), new Int32Array(rowCount)];
    let count = 0;
    for (let row = 0; row < rowCount; row++) {
      const slot = this.#slotOf(hashes, row);
      const previous = this.#slots[slot] - 1;
      if (previous < 0) firsts[count] = row;
      else this.next[previous] = row;
      this.groupOf[row] = previous < 0 ? count++ : this.groupOf[previous];
      sizes[this.groupOf[row]]++;
      this.#slots[slot] = row + 1;
    }
    [this.sizes, this.firsts] = [sizes.subarray(0, count), firsts.subarray(0, count)];
  }

  /** The group that each row of another table would join, or -1. */
  find(hashes: Hashes): Int32Array {
    const groups = new Int32Array(hashes.length / 2);
    for (let row = 0; row < groups.length; row++) {
      const known = this.#slots[this.#slotOf(hashes, row)] - 1;
      groups[row] = known < 0 ? -1 : this.groupOf[known];
    }
    return groups;
  }

  isBlank(group: number): boolean {
    return isBlank(this.#hashes, this.firsts[group]);
  }

  rowsOf(group: number): number[] {
    const rows: number[] = [];
    for (let row = this.firsts[group]; row >= 0; row = this.next[row]) rows.push(row);
    return rows;
  }

  #slotOf(hashes: Hashes, row: number): number {
    const [slots, known] = [this.#slots, this.#hashes];
    const [low, high] = [hashes[2 * row], hashes[2 * row + 1]];
    let slot = low & (slots.length - 1);
    while (slots[slot] !== 0 && (known[2 * slots[slot] - 2] !== low || known[2 * slots[slot] - 1] !== high)) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }
}
