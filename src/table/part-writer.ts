import { randomUUID } from "node:crypto";
import type { Executor } from "../exec/executor.js";
import { toCategories } from "./categories.js";
import { type Categories, type ColumnOrigin, type ColumnValues, type Part, partRows } from "./source.js";
import { storeColumn } from "./store-column.js";

/** The event loop gets a turn, and an abort is noticed, after about this many values. */
const VALUES_PER_TURN = 2 ** 17;

/** Cuts and joins rows that arrive in chunks of any size into the same parts, so that results never depend on the chunks. */
export class PartWriter {
  readonly #executor: Executor;
  readonly #place: "memory" | "scratch";
  readonly #name = `staged-${randomUUID()}`;
  readonly #capacity: number;
  readonly #columns: ColumnBuffer[];
  readonly #parts: Part[] = [];
  #rowCount = 0;
  #valuesSinceTurn = 0;

  constructor(columnCount: number, executor: Executor, place: "memory" | "scratch" = "scratch") {
    this.#executor = executor;
    this.#place = place;
    this.#capacity = partRows(columnCount);
    this.#columns = Array.from({ length: columnCount }, () => new ColumnBuffer(this.#capacity));
  }

  /** `read` gives rows `start` to `start + count - 1` of one column of the chunk. */
  async add(rowCount: number, read: (column: number, start: number, count: number) => ColumnValues): Promise<void> {
    for (let start = 0; start < rowCount; ) {
      const count = Math.min(rowCount - start, this.#capacity - (this.#rowCount % this.#capacity));
      for (const [column, buffer] of this.#columns.entries()) {
        buffer.add(read(column, start, count));
        if (this.#isTurnDue(count)) await this.#turn();
      }
      start += count;
      this.#rowCount += count;
      if (this.#rowCount % this.#capacity === 0) await this.#closePart();
    }
  }

  async finish(): Promise<{ rowCount: number; parts: Part[] }> {
    if (this.#rowCount % this.#capacity > 0) await this.#closePart();
    return { rowCount: this.#rowCount, parts: this.#parts };
  }

  async #closePart(): Promise<void> {
    const firstRow = this.#parts.length * this.#capacity;
    const part: Part = { firstRow, rowCount: this.#rowCount - firstRow, columns: [] };
    for (const [column, buffer] of this.#columns.entries()) {
      part.columns.push(this.#store(`${this.#name}-${column}@${firstRow}`, buffer.take()));
      if (this.#isTurnDue(part.rowCount)) await this.#turn();
    }
    this.#parts.push(part);
  }

  #store(key: string, values: ColumnValues): ColumnOrigin {
    return this.#place === "memory" ? { in: "memory", values } : storeColumn(this.#executor.scratch, key, values);
  }

  #isTurnDue(values: number): boolean {
    this.#valuesSinceTurn += values;
    return this.#valuesSinceTurn >= VALUES_PER_TURN;
  }

  #turn(): Promise<void> {
    this.#valuesSinceTurn = 0;
    return this.#executor.checkpoint("reading", this.#rowCount, 0);
  }
}

/** One column of the part being filled. A part that comes in one piece is not copied. Numbers that meet categories become categories. */
class ColumnBuffer {
  readonly #capacity: number;
  #only?: ColumnValues;
  #numbers?: Float64Array;
  #codes?: Int32Array;
  #codeOfLevel = new Map<string, number>();
  #filled = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  add(values: ColumnValues): void {
    if (this.#filled === 0 && !this.#only) {
      this.#only = values;
      return;
    }
    if (this.#only) this.#copy(this.#only);
    this.#only = undefined;
    this.#copy(values);
  }

  take(): ColumnValues {
    const values = this.#only ?? this.#copied();
    [this.#only, this.#numbers, this.#codes] = [undefined, undefined, undefined];
    this.#codeOfLevel = new Map();
    this.#filled = 0;
    return values;
  }

  #copied(): ColumnValues {
    if (this.#numbers) return this.#filled < this.#capacity ? this.#numbers.slice(0, this.#filled) : this.#numbers;
    return { codes: this.#codes?.slice(0, this.#filled) ?? new Int32Array(), levels: [...this.#codeOfLevel.keys()] };
  }

  #copy(values: ColumnValues): void {
    if ("codes" in values || this.#codes) {
      const numbers = this.#numbers?.subarray(0, this.#filled);
      if (numbers) {
        [this.#numbers, this.#filled] = [undefined, 0];
        this.#copyCategories(toCategories(numbers));
      }
      this.#copyCategories(toCategories(values));
      return;
    }
    this.#numbers ??= new Float64Array(this.#capacity);
    this.#numbers.set(values, this.#filled);
    this.#filled += values.length;
  }

  #copyCategories({ codes, levels }: Categories): void {
    const known = this.#codeOfLevel;
    const recoded = levels.map((level) => known.get(level) ?? known.set(level, known.size).size - 1);
    this.#codes ??= new Int32Array(this.#capacity);
    for (const code of codes) this.#codes[this.#filled++] = code < 0 ? -1 : recoded[code];
  }
}
