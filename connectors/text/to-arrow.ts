import { setImmediate as nextTurn } from "node:timers/promises";
import { DataType, Field, makeData, RecordBatch, Schema, Struct, Utf8 } from "apache-arrow";
import { partRows } from "../../src/table/source.js";
import { arrowTypeOf, JSON_EXTENSION } from "./arrow-type.js";
import { type Loaded, readCells } from "./cells.js";
import { type Reading, TextColumn } from "./column.js";
import { type Chunk, chunksOf } from "./scan/file.js";
import { USUAL } from "./scan/meaning.js";
import { mergeTallies, type Tally, Trait } from "./scan/traits.js";
import { QuoteSurvey, StringColumn } from "./strings.js";
import type { TextTable } from "./table.js";
import { typedData } from "./typed-values.js";
import { chooseConvention } from "./verdict.js";

interface Plan {
  field: Field;
  reading: Reading;
}

/** A text table in Arrow's types, which are chosen from all its rows. */
export class ArrowView {
  readonly #table: TextTable;
  readonly #plans = new Map<string, Plan>();

  /** The `verbatim` columns are strings, whatever they spell. */
  constructor(table: TextTable, verbatim: readonly string[] = []) {
    this.#table = table;
    for (const name of verbatim) {
      const reading = { name, asText: true, na: table.na, ...USUAL };
      this.#plans.set(name, { field: new Field(name, new Utf8(), true), reading });
    }
  }

  async schema(names: readonly string[]): Promise<Schema> {
    return new Schema((await this.#plan(names)).map(({ field }) => field));
  }

  async *batches(names: readonly string[]): AsyncIterable<RecordBatch> {
    const [plans, schema] = [await this.#plan(names), await this.schema(names)];
    for (const chunk of this.#chunks(names)) {
      await nextTurn();
      const columns = readCells(chunk, names, (loaded, k) => sinkFor(loaded, plans[k]));
      const children = columns.map((column, k) =>
        column instanceof StringColumn ? column.data() : typedData(column, plans[k].field.type, chunk.file.path),
      );
      yield new RecordBatch(schema, makeData({ type: new Struct(schema.fields), length: chunk.rowCount, children }));
    }
  }

  #chunks(names: readonly string[]): Chunk[] {
    return chunksOf(this.#table.files, partRows(names.length)).filter(({ rowCount }) => rowCount > 0);
  }

  async #plan(names: readonly string[]): Promise<Plan[]> {
    const unseen = names.filter((name) => !this.#plans.has(name));
    if (unseen.length > 0) await this.#survey(unseen);
    return names.flatMap((name) => this.#plans.get(name) ?? []);
  }

  async #survey(names: readonly string[]): Promise<void> {
    const { na, context, files } = this.#table;
    for (const [name, tally] of await this.#tally(names)) {
      const convention = chooseConvention(name, tally, context);
      // Beside columns with decimal points, 3,10 is a list and 192.168.100.200 an address.
      const isForeign = convention.decimal === "," && this.#table.hasDecimalPoints;
      const type = isForeign ? new Utf8() : arrowTypeOf(tally, convention, files[0].file.dialect);
      const field =
        type === "json" ? new Field(name, new Utf8(), true, new Map([JSON_EXTENSION])) : new Field(name, type, true);
      const { decimal, dateOrder } = convention;
      this.#plans.set(name, { field, reading: { name, asText: false, na, decimal, dateOrder } });
    }
  }

  /** Only the traits are complete, and only as far as they can still change a column's type. */
  async #tally(names: readonly string[]): Promise<Map<string, Tally>> {
    const { na, files } = this.#table;
    const isJson = files[0].file.dialect.format === "jsonl";
    const tallies = new Map(names.map((name) => [name, this.#table.sampleOf(name)]));
    for (const chunk of this.#chunks(names)) {
      const open = [...tallies].filter(([, { traits }]) => isJson || !(traits & Trait.text));
      if (open.length === 0) break;
      await nextTurn();
      const columns = readCells(
        chunk,
        open.map(([name]) => name),
        (loaded, k) => {
          const [name, { traits }] = open[k];
          return isJson && traits & Trait.quoted
            ? new QuoteSurvey(loaded)
            : new TextColumn(loaded, { name, asText: false, na, ...USUAL });
        },
      );
      for (const [k, [name, tally]] of open.entries()) tallies.set(name, mergeTallies(tally, columns[k].tally));
    }
    return tallies;
  }
}

function sinkFor(loaded: Loaded, { field, reading }: Plan): StringColumn | TextColumn {
  if (!DataType.isUtf8(field.type)) return new TextColumn(loaded, reading);
  return new StringColumn(loaded, field.name, reading.na, field.metadata.has(JSON_EXTENSION[0]));
}
