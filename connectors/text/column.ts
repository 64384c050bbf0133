import { categoriesFrom } from "../../src/table/categories.js";
import type { Categories } from "../../src/table/source.js";
import { type CellSink, type Loaded, readCells } from "./cells.js";
import { DistinctSpans } from "./distinct.js";
import { readPlainNumber } from "./plain-number.js";
import { readPlainTime } from "./plain-time.js";
import { QUOTE, SPACE } from "./scan/ascii.js";
import type { Chunk } from "./scan/file.js";
import { labelOf, type Meaning, meaningOf } from "./scan/meaning.js";
import type { Syntax } from "./scan/syntax.js";
import {
  type Convention,
  countCells,
  emptyTally,
  type Quantity,
  quantityOf,
  type Tally,
  Trait,
} from "./scan/traits.js";

/** How to read one column. */
export interface Reading extends Convention {
  name: string;
  /** Keep every cell's text, that of plain numbers too. */
  asText: boolean;
  /** Any other value is read as missing. */
  only?: Quantity;
  na: readonly string[];
}

/** One distinct cell. */
export interface Entry extends Meaning {
  text: string;
}

/** One column of one chunk. Plain numbers and times go straight to `values`; any other text is interpreted only once. */
export class TextColumn implements CellSink {
  readonly tally: Tally = emptyTally();
  readonly values: Float64Array;
  /** Each row's place in `entries`, or -1 for a plain number or time. */
  readonly codes: Int32Array;
  readonly entries: Entry[] = [];
  readonly reading: Reading;
  readonly #chunk: Chunk;
  readonly #syntax: Syntax;
  readonly #bytes: Buffer;
  readonly #distinct: DistinctSpans;
  readonly #decimalMark: number;

  constructor({ chunk, syntax, bytes }: Loaded, reading: Reading) {
    this.values = new Float64Array(chunk.rowCount);
    this.codes = new Int32Array(chunk.rowCount).fill(-1);
    this.reading = reading;
    this.#chunk = chunk;
    this.#syntax = syntax;
    this.#bytes = bytes;
    this.#distinct = new DistinctSpans(bytes);
    this.#decimalMark = reading.decimal.charCodeAt(0);
  }

  add(row: number, start: number, end: number, line: number): void {
    const { tally, values, reading } = this;
    let traits = reading.asText
      ? 0
      : readPlainNumber(this.#bytes, start, end, this.#decimalMark, values, row) ||
        readPlainTime(this.#bytes, start, end, values, row);
    // A missing value may be spelled as a number, such as -999.
    if (traits === 0 || (reading.na.length > 0 && reading.na.includes(this.#textOf(start, end).trim()))) {
      const code = this.#distinct.add(start, end);
      if (code === this.entries.length) this.entries.push(this.#interpret(start, end));
      this.codes[row] = code;
      values[row] = this.entries[code].value;
      traits = this.entries[code].traits;
    }
    if (reading.only && quantityOf(traits) !== reading.only) values[row] = Number.NaN;
    countCells(tally, traits, 1);
    if (traits & ~tally.traits) this.#noteExample(traits, this.#textOf(start, end), line);
  }

  /** Of a column read as text. */
  categories(): Categories {
    const { codes: levelOfEntry, levels } = categoriesFrom(
      this.entries.map(({ text }) => labelOf(text, this.reading.na)),
    );
    return { codes: this.codes.map((code) => levelOfEntry[code]), levels };
  }

  #textOf(start: number, end: number): string {
    return this.#syntax.text(this.#bytes, start, end);
  }

  #interpret(start: number, end: number): Entry {
    const text = this.#textOf(start, end);
    let first = start;
    while (first < end && this.#bytes[first] === SPACE) first++;
    const isQuoted = first < end && this.#bytes[first] === QUOTE;
    const isJson = this.#chunk.file.dialect.format === "jsonl";
    let { traits, value } = meaningOf(text, this.reading, this.reading.na);
    // In JSON, even "NA" says that its column holds strings.
    if (isQuoted && (traits !== 0 || isJson)) traits |= Trait.quoted;
    else if (traits !== 0) traits |= Trait.unquoted;
    if (isJson && !isQuoted && /^\s*[[{]/.test(text)) traits |= Trait.nested;
    return { text, traits, value };
  }

  #noteExample(traits: number, text: string, line: number): void {
    const { tally } = this;
    for (const trait of Object.values(Trait)) {
      if (traits & trait & ~tally.traits)
        tally.examples.set(trait, { path: this.#chunk.file.path, line, text: text.trim() });
    }
    tally.traits |= traits;
  }
}

export function readColumns(chunk: Chunk, readings: readonly Reading[]): TextColumn[] {
  const names = readings.map(({ name }) => name);
  return readCells(chunk, names, (loaded, k) => new TextColumn(loaded, readings[k]));
}
