import { UnshuffleError } from "../../../src/base/errors.js";
import { COMMA, CR, LF } from "../scan/ascii.js";
import { type Codec, codecOf } from "../scan/encoding.js";
import { quoted, type TextFile } from "../scan/file.js";
import type { Rows } from "../scan/syntax.js";
import {
  CLOSE_OBJECT,
  INVALID,
  MAX_DEPTH,
  OPEN_OBJECT,
  skipColon,
  skipSpace,
  skipString,
  skipValue,
  startsWith,
  TOO_DEEP,
} from "./grammar.js";
import { type Keys, MAX_KEYS } from "./keys.js";

/** One object on each line. A cell is the JSON text of a member's value. */
export class JsonlRows implements Rows {
  readonly bytes: Buffer;
  start = 0;
  end = 0;
  line = 0;
  position = 0;
  nextLine: number;
  readonly starts = new Int32Array(MAX_KEYS);
  readonly ends = new Int32Array(MAX_KEYS);
  /** The row's members in their order: the column of each, and where its key starts. */
  count = 0;
  readonly columns = new Int32Array(MAX_KEYS);
  readonly keyStarts = new Int32Array(MAX_KEYS + 1);
  readonly #path: string;
  readonly #codec: Codec;
  readonly #keys: Keys;
  /** Where the complete lines end. */
  readonly #limit: number;
  /** By column plus one: the key that last followed it. Rows mostly repeat their keys, so few are decoded. */
  readonly #successors: ({ key: Uint8Array; column: number } | undefined)[] = [];

  constructor(
    { path, encoding }: Pick<TextFile, "path" | "encoding">,
    keys: Keys,
    bytes: Buffer,
    firstLine: number,
    final: boolean,
  ) {
    this.#path = path;
    this.#codec = codecOf(encoding);
    this.#keys = keys;
    this.bytes = bytes;
    this.nextLine = firstLine;
    // A CR at the very end may be half of a CRLF.
    this.#limit = final ? bytes.length : Math.max(bytes.lastIndexOf(LF), bytes.subarray(0, -1).lastIndexOf(CR)) + 1;
  }

  next(): boolean {
    const { bytes } = this;
    while (this.position < this.#limit) {
      this.line = this.nextLine++;
      this.start = this.position;
      const first = skipSpace(bytes, this.start);
      const isBlank = this.#endsLine(first);
      const end = isBlank ? first : this.#scanObject(first);
      if (end < 0 || !this.#endsLine(end)) throw this.#fault(end);
      this.end = end;
      this.position = Math.min(bytes.length, end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1));
      if (!isBlank) return true;
    }
    return false;
  }

  #endsLine(at: number): boolean {
    return at === this.bytes.length || this.bytes[at] === LF || this.bytes[at] === CR;
  }

  #scanObject(start: number): number {
    const { bytes, starts, ends, columns } = this;
    while (this.count > 0) {
      const column = columns[--this.count];
      starts[column] = ends[column] = 0;
    }
    if (bytes[start] !== OPEN_OBJECT) return INVALID;
    let at = skipSpace(bytes, start + 1);
    this.keyStarts[0] = at;
    for (let previous = -1; previous >= 0 || bytes[at] !== CLOSE_OBJECT; at = skipSpace(bytes, at + 1)) {
      let successor = this.#successors[previous + 1];
      if (!successor || !startsWith(bytes, at, successor.key)) successor = this.#readKey(at, previous);
      if (!successor) return INVALID;
      const { key, column } = successor;
      if (ends[column] > 0) throw this.#repeated(key);
      this.keyStarts[this.count] = at;
      columns[this.count++] = column;
      starts[column] = skipColon(bytes, at + key.length);
      ends[column] = skipValue(bytes, starts[column]);
      if (ends[column] < 0) return ends[column];
      at = skipSpace(bytes, ends[column]);
      if (bytes[at] !== COMMA) break;
      previous = column;
    }
    return bytes[at] === CLOSE_OBJECT ? skipSpace(bytes, at + 1) : INVALID;
  }

  #readKey(start: number, previous: number) {
    const end = skipString(this.bytes, start);
    if (end < 0) return undefined;
    const column = this.#keys.columnOf(JSON.parse(this.#codec.decode(this.bytes, start, end)), previous, this.#path);
    const successor = { key: this.bytes.subarray(start, end), column };
    this.#successors[previous + 1] = successor;
    return successor;
  }

  #repeated(key: Uint8Array): UnshuffleError {
    const name = quoted(JSON.parse(this.#codec.decode(Buffer.from(key), 0, key.length)));
    return new UnshuffleError(
      "CORRUPT_INPUT",
      `${this.#path}, line ${this.line}: the key ${name} occurs twice. Remove or rename one.`,
    );
  }

  #fault(outcome: number): UnshuffleError {
    const place = `${this.#path}, line ${this.line}`;
    if (outcome === TOO_DEEP) {
      return new UnshuffleError(
        "LIMIT_EXCEEDED",
        `${place}: values are nested deeper than the limit of ${MAX_DEPTH}. Store them as a string.`,
      );
    }
    const [text] = this.#codec
      .decode(this.bytes, this.start, Math.min(this.bytes.length, this.start + 256))
      .split(/[\r\n]/);
    const advice = text.trimStart().startsWith("[")
      ? "Convert an array with jq -c '.[]'."
      : "Each line must hold one; the file may be cut short.";
    return new UnshuffleError("CORRUPT_INPUT", `${place}: ${quoted(text)} is not a complete JSON object. ${advice}`);
  }
}
