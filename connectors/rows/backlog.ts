// A window's rows, as row objects.
import type { Backlog, Release } from "../../src/table/backlog.js";
import type { Source } from "../../src/table/source.js";
import { addedCell, copyOfRow, withRecord } from "./rewrite.js";
import { RowTypes, stageRows } from "./stage.js";
import type { Row } from "./values.js";

export class RowBacklog implements Backlog<Row> {
  readonly #types = new RowTypes();
  #rows: Row[] = [];
  #first = 0;

  get columnNames(): string[] {
    return this.#types.names;
  }

  get end(): number {
    return this.#first + this.#rows.length;
  }

  add(item: unknown): void {
    const row = copyOfRow(item, this.end);
    this.#types.add(row);
    this.#rows.push(row);
  }

  slice(start: number, end: number): Pick<Source, "stage"> {
    const chunks = [this.#rows.slice(start - this.#first, end - this.#first)];
    return {
      stage: (requests, executor) => stageRows({ chunks, types: this.#types, firstRow: start }, requests, executor),
    };
  }

  release({ start, sources, moving, append }: Release): Row[] {
    return Array.from(sources, (source, k) => {
      const row = withRecord(this.#rows[start + k - this.#first], this.#rows[source - this.#first], moving);
      for (const { column, values } of append) row[column.name] = addedCell(column, values[k]);
      return row;
    });
  }

  forget(row: number): void {
    this.#rows = this.#rows.slice(row - this.#first);
    this.#first = row;
  }
}
