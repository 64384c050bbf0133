// A window's rows, as the bytes of CSV or JSON Lines. As in a file, every byte that the repair does not touch is copied.
import { UnshuffleError } from "../../src/base/errors.js";
import type { TextOptions } from "../../src/base/options.js";
import type { Executor } from "../../src/exec/executor.js";
import type { Backlog, Release } from "../../src/table/backlog.js";
import { categoriesFrom, renameLevels } from "../../src/table/categories.js";
import { PartWriter } from "../../src/table/part-writer.js";
import type { ColumnRequest, Source, Staged } from "../../src/table/source.js";
import { ByteWriter } from "../byte-writer.js";
import { syntaxOf } from "./chunks.js";
import { detectLayout } from "./csv/layout.js";
import { escapeShownBy } from "./csv/open.js";
import { Keys } from "./jsonl/keys.js";
import { JsonlRows } from "./jsonl/rows.js";
import { editOf, spellerOf } from "./rewrite-chunk.js";
import { BACKSLASH, LF, QUOTE } from "./scan/ascii.js";
import { detectEncoding } from "./scan/encoding.js";
import { placesOf, type TextFile } from "./scan/file.js";
import { MAX_ROW_BYTES, rowTooLong } from "./scan/index-file.js";
import { labelOf } from "./scan/meaning.js";
import type { Arrival, Rows } from "./scan/syntax.js";

/** An unfinished row longer than this is scanned again only when it has doubled. */
const LONG_ROW_BYTES = 2 ** 20;
const LINE_FEED = Buffer.of(LF);

export class TextBacklog implements Backlog<Uint8Array> {
  readonly #path: string;
  /** The usual one of the format. JSON Lines has none. */
  readonly #delimiter: string | undefined;
  readonly #options: TextOptions;
  readonly #keys = new Keys();
  /** Known once the first row has come. */
  #file?: TextFile;
  /** What stands before the first row, until it has gone out. */
  #head?: Buffer;
  #bytes = new ByteWriter();
  /** Where each row starts in those, with any blank lines before it; then where the last one ends. */
  #offsets = [0];
  #first = 0;
  #nextLine = 1;
  #scanAt = 0;

  constructor(path: string, delimiter: string | undefined, options: TextOptions) {
    this.#path = path;
    this.#delimiter = delimiter;
    this.#options = options;
  }

  get columnNames(): readonly string[] {
    return this.#file?.names ?? [];
  }

  get end(): number {
    return this.#first + this.#offsets.length - 1;
  }

  add(chunk: Uint8Array): void {
    this.#bytes.copy(chunk);
    const unscanned = this.#bytes.length - this.#offsets[this.#offsets.length - 1];
    if (unscanned >= this.#scanAt) this.#scan(false);
  }

  seal(): void {
    this.#scan(true);
  }

  slice(start: number, end: number): Pick<Source, "stage"> {
    return { stage: (requests, executor) => this.#stage(this.#bytesOf(start, end), requests, executor) };
  }

  release({ start, sources, moving, append }: Release): Uint8Array[] {
    if (!this.#file) return [];
    const file = this.#file;
    const [syntax, bytes, out] = [syntaxOf(file), this.#bytesOf(start, start + sources.length), new ByteWriter()];
    const edit = editOf(file, { moving, append: append.map(({ column }) => column), drop: [] });
    const spellers = append.map(({ column }) => spellerOf(column, syntax.spelling(this.#options.decimal ?? "."), file));
    const arrivals = this.#recordsOf(
      file,
      sources.filter((source, k) => source !== start + k),
      edit.moving,
    );
    const { rows, editor } = syntax.edit(edit, bytes, 1, out);
    if (this.#head) editor.head(this.#head);
    this.#head = undefined;
    let written = 0;
    for (let k = 0, moved = 0; rows.next(); k++) {
      editor.gap(bytes, written, rows.start);
      editor.row(
        sources[k] === start + k ? undefined : arrivals[moved++],
        append.map(({ values }, j) => spellers[j](values[k])),
      );
      written = rows.end;
    }
    editor.gap(bytes, written, bytes.length);
    return [out.finish()];
  }

  forget(row: number): void {
    const cut = this.#offsets[row - this.#first];
    // Not before half is idle, so that each byte is copied about once.
    if (2 * cut < this.#bytes.length) return;
    this.#dropBytes(cut);
    this.#offsets = this.#offsets.slice(row - this.#first).map((offset) => offset - cut);
    this.#first = row;
  }

  #dropBytes(count: number): void {
    const rest = this.#bytes.finish().subarray(count);
    this.#bytes = new ByteWriter(2 * rest.length);
    this.#bytes.copy(rest);
  }

  #bytesOf(start: number, end: number): Buffer {
    return this.#bytes.finish().subarray(this.#offsets[start - this.#first], this.#offsets[end - this.#first]);
  }

  /** Finds the rows that the latest bytes complete. */
  #scan(final: boolean): void {
    this.#file ??= this.#open(final);
    const from = this.#offsets[this.#offsets.length - 1];
    const fresh = this.#bytes.finish().subarray(from);
    if (this.#file) {
      // A cursor waits for the byte after a line end, which a quiet source may not send for hours.
      const rows = this.#cursor(
        this.#file,
        !final && fresh.at(-1) === LF ? Buffer.concat([fresh, LINE_FEED]) : fresh,
        final,
      );
      while (rows.next()) {
        this.#offsets.push(from + rows.position);
        this.#nextLine = rows.nextLine;
      }
    }
    const unfinished = this.#bytes.length - this.#offsets[this.#offsets.length - 1];
    if (unfinished > MAX_ROW_BYTES) throw rowTooLong(this.#path, this.#nextLine);
    this.#scanAt = unfinished > LONG_ROW_BYTES ? 2 * unfinished : 0;
  }

  #cursor(file: TextFile, bytes: Buffer, final: boolean): Rows {
    if (file.dialect.format === "csv") return syntaxOf(file).rows(bytes, this.#nextLine, final);
    return new JsonlRows(file, this.#keys, bytes, this.#nextLine, final);
  }

  /** Undefined until the bytes show how the stream is written. */
  #open(final: boolean): TextFile | undefined {
    const bytes = this.#bytes.finish();
    const lineEnds = lineEndsIn(bytes, this.#delimiter !== undefined);
    if (final ? bytes.length === 0 : lineEnds.length <= (this.#delimiter ? (this.#options.headerLine ?? 1) : 0))
      return undefined;
    const head = final ? bytes : bytes.subarray(0, lineEnds.at(-1));
    const { encoding, markLength } = detectEncoding(head, this.#options.encoding);
    if (encoding.startsWith("utf-16")) {
      throw new UnshuffleError(
        "UNSUPPORTED_INPUT",
        `${this.#path} is UTF-16, which --window does not read. Convert it to UTF-8.`,
      );
    }
    const [path, usualDelimiter] = [this.#path, this.#delimiter];
    const spaced = /^[^:]*: /.test(head.toString("latin1", 0, lineEnds[0]));
    const { file, body } = usualDelimiter
      ? detectLayout(path, { ...this.#options, usualDelimiter, escape: escapeShownBy(head) }, (size) =>
          head.subarray(0, size),
        )
      : {
          file: { path, encoding, names: this.#keys.names, dialect: { format: "jsonl", spaced } as const },
          body: { offset: markLength, line: 1 },
        };
    this.#head = Buffer.from(bytes.subarray(0, body.offset));
    this.#dropBytes(body.offset);
    this.#nextLine = body.line;
    return file;
  }

  /** Every column comes as categories. The model knows which of them spell numbers. */
  async #stage(bytes: Buffer, requests: readonly ColumnRequest[], executor: Executor): Promise<Staged> {
    const file = this.#file as TextFile;
    const syntax = syntaxOf(file);
    const places = placesOf(
      file,
      requests.map(({ name }) => name),
    );
    const cells = places.map((): string[] => []);
    for (const rows = syntax.rows(bytes, 1, true); rows.next(); ) {
      for (let k = 0; k < places.length; k++)
        cells[k].push(syntax.text(bytes, rows.starts[places[k]], rows.ends[places[k]]));
    }
    const writer = new PartWriter(requests.length, executor, "memory");
    await writer.add(cells[0].length, (k, start, count) =>
      renameLevels(categoriesFrom(cells[k].slice(start, start + count)), (text) => labelOf(text, this.#options.na)),
    );
    return { ...(await writer.finish()), kinds: requests.map(() => "category"), warnings: [] };
  }

  /** The moving cells of these rows. */
  #recordsOf(file: TextFile, donors: Float64Array, places: number[]): Arrival[] {
    const lines = Buffer.concat(Array.from(donors).flatMap((row) => [this.#bytesOf(row, row + 1), LINE_FEED]));
    const arrivals: Arrival[] = [];
    for (const rows = syntaxOf(file).rows(lines, 1, true); rows.next(); ) {
      const cells = places.map((place) => lines.subarray(rows.starts[place], rows.ends[place]));
      const borders = new Int32Array(cells.length + 1);
      for (const [k, cell] of cells.entries()) borders[k + 1] = borders[k] + cell.length;
      arrivals.push({ bytes: Buffer.concat(cells), borders });
    }
    return arrivals;
  }
}

/** The positions after each line feed that stands outside quotes. */
function lineEndsIn(bytes: Buffer, quotesHoldLines: boolean): number[] {
  const ends: number[] = [];
  for (let at = 0, quotes = 0; at < bytes.length; at++) {
    if (quotesHoldLines && bytes[at] === QUOTE && bytes[at - 1] !== BACKSLASH) quotes++;
    else if (bytes[at] === LF && quotes % 2 === 0) ends.push(at + 1);
  }
  return ends;
}
