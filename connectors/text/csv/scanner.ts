import { UnshuffleError } from "../../../src/base/errors.js";
import { BACKSLASH, CR, LF, QUOTE, SPACE, TAB } from "../scan/ascii.js";
import type { Punctuation } from "../scan/dialect.js";

/** Several times what spreadsheets allow, and more than a gene expression table has. */
const MAX_COLUMNS = 100_000;
/** DOS programs end a file with it. */
const END_OF_FILE = 0x1a;

/** Finds the fields of one record after another. A record ends at LF, CRLF or CR outside quotes. */
export class RecordScanner {
  readonly bytes: Buffer;
  /** The record, without its line end. */
  start = 0;
  end = 0;
  line = 0;
  /** Its fields, quotes and padding included. */
  count = 0;
  starts: Int32Array;
  ends: Int32Array;
  /** Where the next record starts. */
  position = 0;
  nextLine: number;
  protected readonly path: string;
  readonly #delimiter: number;
  readonly #escape: number;
  readonly #final: boolean;
  /** Line breaks inside the record's quotes. */
  #breaks = 0;

  constructor(path: string, punctuation: Punctuation, bytes: Buffer, firstLine: number, final: boolean, capacity = 64) {
    this.path = path;
    this.#delimiter = punctuation.delimiter.charCodeAt(0);
    this.#escape = punctuation.escape === "\\" ? BACKSLASH : -1;
    this.bytes = bytes;
    this.nextLine = firstLine;
    this.#final = final;
    this.starts = new Int32Array(capacity);
    this.ends = new Int32Array(capacity);
  }

  /** False when no complete record is left. */
  scan(): boolean {
    const { bytes } = this;
    const { length } = bytes;
    const delimiter = this.#delimiter;
    let at = this.position;
    if (at === length) return false;
    let count = 0;
    this.#breaks = 0;
    for (; ; at++) {
      if (count === this.starts.length) this.#grow();
      this.starts[count] = at;
      if (at < length && bytes[at] <= QUOTE) at = this.#skipQuoted(at);
      for (; at < length; at++) {
        const byte = bytes[at];
        if (byte === delimiter || (byte <= CR && (byte === LF || byte === CR))) break;
      }
      this.ends[count++] = at;
      if (at === length || bytes[at] !== delimiter) break;
    }
    // Unless the bytes are final, more of the record may follow, or the LF of a CRLF.
    if (!this.#final && at + 1 >= length) return false;
    this.count = count;
    this.start = this.position;
    this.end = at;
    this.line = this.nextLine;
    this.nextLine += this.#breaks + 1;
    this.position = Math.min(length, at + (at + 1 < length && bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1));
    return true;
  }

  /** Whether nothing but delimiters and padding stands from `start` to the record's end. */
  isBlankFrom(start: number): boolean {
    for (let at = start; at < this.end; at++) {
      const byte = this.bytes[at];
      if (byte !== this.#delimiter && byte !== SPACE && byte !== TAB && byte !== END_OF_FILE) return false;
    }
    return true;
  }

  protected corrupt(line: number, complaint: string): UnshuffleError {
    return new UnshuffleError("CORRUPT_INPUT", `${this.path}, line ${line}: ${complaint}`);
  }

  #skipPadding(start: number): number {
    const { bytes } = this;
    let at = start;
    while (at < bytes.length && (bytes[at] === SPACE || bytes[at] === TAB) && bytes[at] !== this.#delimiter) at++;
    return at;
  }

  /** Past the quoted text that the field starts with, if any. */
  #skipQuoted(start: number): number {
    const { bytes } = this;
    const { length } = bytes;
    let at = this.#skipPadding(start);
    if (at === length || bytes[at] !== QUOTE) return at;
    let breaks = 0;
    for (at++; at < length; at++) {
      const byte = bytes[at];
      if (byte === this.#escape && (bytes[at + 1] === QUOTE || bytes[at + 1] === byte)) at++;
      if (byte > QUOTE) continue;
      if (byte === CR || (byte === LF && bytes[at - 1] !== CR)) breaks++;
      else if (byte === QUOTE && (++at === length || bytes[at] !== QUOTE)) return this.#afterQuoted(at, breaks);
    }
    if (!this.#final) return length;
    throw this.corrupt(
      this.nextLine + this.#breaks,
      "a quote is never closed. The file may be cut short; if not, close the quote.",
    );
  }

  /** Text may follow a closing quote, as in `"Big" Joe`; but after several lines, it shows a stray quote that swallowed rows. */
  #afterQuoted(start: number, breaks: number): number {
    if (breaks === 0) return start;
    const at = this.#skipPadding(start);
    if (at < this.bytes.length && ![this.#delimiter, CR, LF].includes(this.bytes[at])) {
      throw this.corrupt(
        this.nextLine + this.#breaks,
        "a quote is not closed where its field ends. Close it, or write it twice inside quotes.",
      );
    }
    this.#breaks += breaks;
    return at;
  }

  #grow(): void {
    const capacity = Math.min(2 * this.starts.length, MAX_COLUMNS);
    if (capacity <= this.starts.length) {
      const limit = MAX_COLUMNS.toLocaleString("en");
      throw new UnshuffleError(
        "LIMIT_EXCEEDED",
        `${this.path}, line ${this.nextLine}: more than the limit of ${limit} columns. Check the file's line ends.`,
      );
    }
    [this.starts, this.ends] = [this.starts, this.ends].map((old) => {
      const larger = new Int32Array(capacity);
      larger.set(old);
      return larger;
    });
  }
}
