import type { ByteWriter } from "../../byte-writer.js";
import { QUOTE } from "../scan/ascii.js";
import type { JsonlDialect } from "../scan/dialect.js";
import { codecOf } from "../scan/encoding.js";
import { bytesOf, type TextFile } from "../scan/file.js";
import type { Arrival, Edit, Editor, Spelling, Syntax } from "../scan/syntax.js";
import { Keys } from "./keys.js";
import { JsonlRows } from "./rows.js";

export const JSON_SPELLING: Spelling = {
  missing: "null",
  text: (text) => JSON.stringify(text),
  literal: (literal) => literal,
};

export function jsonlSyntax(file: TextFile<JsonlDialect>): Syntax {
  const codec = codecOf(file.encoding);
  const rowsOf = (bytes: Buffer, firstLine: number, final: boolean) =>
    new JsonlRows(file, new Keys(file.names), bytes, firstLine, final);
  return {
    rows: rowsOf,
    text(bytes, start, end) {
      const json = codec.decode(bytes, start, end);
      return start < end && bytes[start] === QUOTE ? JSON.parse(json) : json;
    },
    spelling: () => JSON_SPELLING,
    edit(edit, bytes, firstLine, out) {
      const rows = rowsOf(bytes, firstLine, true);
      return { rows, editor: new JsonlEditor(file, edit, rows, out) };
    },
  };
}

/** Values change places under their keys. A key that a record lacks is absent wherever that record goes. */
class JsonlEditor implements Editor {
  readonly #rows: JsonlRows;
  readonly #out: ByteWriter;
  readonly #edit: Edit;
  readonly #comma: string;
  /** Each with its colon. */
  readonly #movingKeys: string[];
  readonly #appendedKeys: string[];
  /** By column: its place among the moving ones. */
  readonly #moving: Map<number, number>;
  #isEmpty = true;

  constructor(file: TextFile<JsonlDialect>, edit: Edit, rows: JsonlRows, out: ByteWriter) {
    const space = file.dialect.spaced ? " " : "";
    const keyOf = (name: string) => bytesOf(`${JSON.stringify(name)}:${space}`, file);
    this.#rows = rows;
    this.#out = out;
    this.#edit = edit;
    this.#comma = `,${space}`;
    this.#movingKeys = edit.moving.map((column) => keyOf(file.names[column]));
    this.#appendedKeys = edit.append.map(keyOf);
    this.#moving = new Map(
      edit.moving.map((column, place): [number, number] => [column, place]).sort(([a], [b]) => a - b),
    );
  }

  head(bytes: Buffer): void {
    this.#out.copy(bytes);
  }

  gap(bytes: Buffer, start: number, end: number): void {
    this.#out.copy(bytes, start, end);
  }

  row(arrival: Arrival | undefined, appended: readonly string[]): void {
    const { bytes, start, end, ends, count, columns, keyStarts } = this.#rows;
    const membersEnd = count > 0 ? ends[columns[count - 1]] : keyStarts[0];
    if (arrival || this.#edit.drop.length > 0) {
      this.#out.copy(bytes, start, keyStarts[0]);
      this.#isEmpty = true;
      this.#writeMembers(arrival);
    } else {
      this.#out.copy(bytes, start, membersEnd);
      this.#isEmpty = count === 0;
    }
    for (let k = 0; k < appended.length; k++) {
      this.#beginMember(this.#appendedKeys[k]);
      this.#out.latin1(appended[k]);
    }
    this.#out.copy(bytes, membersEnd, end);
  }

  #writeMembers(arrival: Arrival | undefined): void {
    const { bytes, starts, ends, count, columns, keyStarts } = this.#rows;
    const gained = arrival
      ? [...this.#moving].filter(([column, place]) => ends[column] === 0 && hasCell(arrival, place))
      : [];
    const writeGainedBefore = (limit: number) => {
      while (arrival && gained.length > 0 && gained[0][0] < limit) {
        const [[, place]] = gained.splice(0, 1);
        this.#beginMember(this.#movingKeys[place]);
        this.#copyCell(arrival, place);
      }
    };
    for (let member = 0; member < count; member++) {
      const column = columns[member];
      const place = this.#moving.get(column) ?? -1;
      writeGainedBefore(column);
      if (this.#edit.drop.includes(column) || (arrival && place >= 0 && !hasCell(arrival, place))) continue;
      // A member keeps the comma and spacing that stood before it.
      const keepsComma = member > 0 && !this.#isEmpty;
      if (!keepsComma) this.#beginMember("");
      this.#out.copy(bytes, keepsComma ? ends[columns[member - 1]] : keyStarts[member], starts[column]);
      if (arrival && place >= 0) this.#copyCell(arrival, place);
      else this.#out.copy(bytes, starts[column], ends[column]);
    }
    writeGainedBefore(Number.POSITIVE_INFINITY);
  }

  #beginMember(key: string): void {
    if (!this.#isEmpty) this.#out.latin1(this.#comma);
    this.#out.latin1(key);
    this.#isEmpty = false;
  }

  #copyCell({ bytes, borders }: Arrival, place: number): void {
    this.#out.copy(bytes, borders[place], borders[place + 1]);
  }
}

const hasCell = ({ borders }: Arrival, place: number) => borders[place] < borders[place + 1];
