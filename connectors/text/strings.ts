import { type Data, makeData, Utf8 } from "apache-arrow";
import { UnshuffleError } from "../../src/base/errors.js";
import { ByteWriter } from "../byte-writer.js";
import type { CellSink, Loaded } from "./cells.js";
import { BACKSLASH, QUOTE } from "./scan/ascii.js";
import { codecOf } from "./scan/encoding.js";
import { quoted } from "./scan/file.js";
import { emptyTally, Trait } from "./scan/traits.js";

/** Whether a JSON value is null, or the NaN that pandas has in its place. No other starts with that letter. */
const isJsonNull = (bytes: Buffer, start: number) => (bytes[start] | 0x20) === 0x6e;

export const emptyBitmap = (length: number) => new Uint8Array(8 * Math.ceil(length / 64));

/** One column of one chunk as Arrow strings. Most cells are copied, and never become JavaScript strings. */
export class StringColumn implements CellSink {
  readonly #loaded: Loaded;
  readonly #name: string;
  readonly #na: readonly string[];
  readonly #isJsonFile: boolean;
  readonly #keepsJson: boolean;
  readonly #out = new ByteWriter();
  readonly #offsets: Int32Array;
  readonly #validity: Uint8Array;

  /** With `keepsJson`, a value is the cell's JSON text, so a string keeps its quotes. */
  constructor(loaded: Loaded, name: string, na: readonly string[], keepsJson: boolean) {
    this.#loaded = loaded;
    this.#name = name;
    this.#na = na;
    this.#isJsonFile = loaded.chunk.file.dialect.format === "jsonl";
    this.#keepsJson = keepsJson;
    this.#offsets = new Int32Array(loaded.chunk.rowCount + 1);
    this.#validity = emptyBitmap(loaded.chunk.rowCount);
  }

  add(row: number, start: number, end: number, line: number): void {
    if (!this.#isNull(start, end)) {
      this.#validity[row >> 3] |= 1 << (row & 7);
      if (!this.#copyPlain(start, end)) this.#out.copy(Buffer.from(this.#textOf(start, end, line)));
    }
    this.#offsets[row + 1] = this.#out.length;
  }

  data(): Data {
    const [length, data] = [this.#loaded.chunk.rowCount, this.#out.finish()];
    return makeData({ type: new Utf8(), length, nullBitmap: this.#validity, valueOffsets: this.#offsets, data });
  }

  #isNull(start: number, end: number): boolean {
    const { bytes, syntax } = this.#loaded;
    if (start === end || (this.#isJsonFile && isJsonNull(bytes, start))) return true;
    return this.#na.length > 0 && this.#na.includes(syntax.text(bytes, start, end).trim());
  }

  /** Copies ASCII with no escapes, in quotes or not. */
  #copyPlain(start: number, end: number): boolean {
    const { bytes } = this.#loaded;
    const quotes = Number(!this.#keepsJson && end - start > 1 && bytes[start] === QUOTE && bytes[end - 1] === QUOTE);
    for (let at = start + quotes; at < end - quotes; at++) {
      if (bytes[at] >= 0x80 || bytes[at] === QUOTE || bytes[at] === BACKSLASH) return false;
    }
    this.#out.copy(bytes, start + quotes, end - quotes);
    return true;
  }

  #textOf(start: number, end: number, line: number): string {
    const { bytes, syntax, chunk } = this.#loaded;
    const text = this.#keepsJson
      ? codecOf(chunk.file.encoding).decode(bytes, start, end)
      : syntax.text(bytes, start, end);
    if (!/\p{Surrogate}/u.test(text)) return text;
    throw new UnshuffleError(
      "LOSSY_CONVERSION",
      `${chunk.file.path}, line ${line}: ${quoted(text)} in column ${quoted(this.#name)} holds half a character, which only JSON can. Correct it, or write JSON Lines.`,
    );
  }
}

/** Tells only whether a JSON column holds strings, other values or both. That settles its type, once it has a string. */
export class QuoteSurvey implements CellSink {
  readonly tally = emptyTally();
  readonly #bytes: Buffer;

  constructor({ bytes }: Loaded) {
    this.#bytes = bytes;
  }

  add(_: number, start: number, end: number): void {
    if (start === end || isJsonNull(this.#bytes, start)) return;
    this.tally.traits |= this.#bytes[start] === QUOTE ? Trait.quoted : Trait.unquoted;
  }
}
