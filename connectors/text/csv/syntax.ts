import type { ByteWriter } from "../../byte-writer.js";
import { CR, LF } from "../scan/ascii.js";
import type { CsvDialect } from "../scan/dialect.js";
import { codecOf } from "../scan/encoding.js";
import { bytesOf, type TextFile } from "../scan/file.js";
import type { Arrival, Edit, Editor, Spelling, Syntax } from "../scan/syntax.js";
import { quote, unquote } from "./quotes.js";
import { CsvRows } from "./rows.js";

export function csvSyntax(file: TextFile<CsvDialect>): Syntax {
  const codec = codecOf(file.encoding);
  return {
    rows: (bytes, firstLine, final) => new CsvRows(file, bytes, firstLine, final),
    text: (bytes, start, end) => unquote(codec.decode(bytes, start, end), file.dialect.escape),
    spelling: (decimal) => csvSpelling(file.dialect, decimal),
    edit(edit, bytes, firstLine, out) {
      const rows = new CsvRows(file, bytes, firstLine, true);
      return { rows, editor: new CsvEditor(file, edit, rows, out) };
    },
  };
}

/** Text that a reader would split, trim or take for null. */
const NEEDS_QUOTES = /["\r\n]|^\s|\s$|^$/;

export function csvSpelling(dialect: Pick<CsvDialect, "delimiter" | "escape" | "quoting">, decimal: string): Spelling {
  const { delimiter, quoting } = dialect;
  return {
    missing: "",
    text: (text) =>
      quoting !== "none" || text.includes(delimiter) || NEEDS_QUOTES.test(text) ? quote(text, dialect.escape) : text,
    literal(literal) {
      const local = decimal === "." ? literal : literal.replace(".", decimal);
      return quoting === "all" || (decimal === delimiter && local !== literal) ? quote(local, dialect.escape) : local;
    },
  };
}

/** Copies every byte that the edit does not touch, so that dropping what was appended restores the file. */
class CsvEditor implements Editor {
  readonly #file: TextFile<CsvDialect>;
  readonly #edit: Edit;
  readonly #rows: CsvRows;
  readonly #out: ByteWriter;
  readonly #delimiter: number;
  /** The columns that remain, each with its place among the moving ones or -1. */
  readonly #kept: { column: number; moving: number }[];

  constructor(file: TextFile<CsvDialect>, edit: Edit, rows: CsvRows, out: ByteWriter) {
    this.#file = file;
    this.#edit = edit;
    this.#rows = rows;
    this.#out = out;
    this.#delimiter = file.dialect.delimiter.charCodeAt(0);
    const moving = new Map(edit.moving.map((column, place) => [column, place]));
    const kept = [...file.names.keys()].filter((column) => !edit.drop.includes(column));
    this.#kept = kept.map((column) => ({ column, moving: moving.get(column) ?? -1 }));
  }

  head(bytes: Buffer): void {
    const { dialect, names } = this.#file;
    const { append, drop } = this.#edit;
    const appended = append.map((name) => bytesOf(csvSpelling(dialect, ".").text(name), this.#file));
    this.#out.copy(bytes, 0, dialect.headerStart);
    if (dialect.header === "none") {
      if (append.length > 0) this.#out.latin1([...names, ...appended].join(dialect.delimiter) + dialect.lineEnd);
    } else if (dialect.header === "own" || drop.length === 0) {
      const header = new CsvRows(this.#file, bytes.subarray(dialect.headerStart), 1, true);
      header.next();
      this.#write(header, undefined, appended);
      this.#out.copy(header.bytes, header.end);
    }
  }

  /** A row of bare delimiters stays as wide as the table, for readers that count its fields. */
  gap(bytes: Buffer, start: number, end: number): void {
    let at = start;
    while (at < end && (bytes[at] === LF || bytes[at] === CR)) this.#out.byte(bytes[at++]);
    if (at === end) return;
    const { names, dialect } = this.#file;
    const { append, drop } = this.#edit;
    const resize = (line: string) => {
      const fields = line.split(dialect.delimiter);
      if (fields.length < names.length) return line;
      return [...fields.slice(0, fields.length - drop.length), ...append.map(() => "")].join(dialect.delimiter);
    };
    this.#out.latin1(bytes.toString("latin1", at, end).replace(/[^\r\n]+/g, resize));
  }

  row(arrival: Arrival | undefined, appended: readonly string[]): void {
    this.#write(this.#rows, arrival, appended);
  }

  #write(
    { bytes, start, end, starts, ends, count }: CsvRows,
    arrival: Arrival | undefined,
    appended: readonly string[],
  ): void {
    const out = this.#out;
    const kept = this.#kept;
    const width = this.#file.names.length;
    if (!arrival && count >= width && kept.length === width) out.copy(bytes, start, ends[width - 1]);
    else {
      for (let k = 0; k < kept.length; k++) {
        const { column, moving } = kept[k];
        if (k > 0) out.byte(this.#delimiter);
        if (arrival && moving >= 0) out.copy(arrival.bytes, arrival.borders[moving], arrival.borders[moving + 1]);
        else out.copy(bytes, starts[column], ends[column]);
      }
    }
    for (const cell of appended) {
      out.byte(this.#delimiter);
      out.latin1(cell);
    }
    // Some programs end each row with a delimiter that the header lacks.
    if (count > width) out.copy(bytes, ends[width - 1], end);
  }
}
