import type { Warning } from "../../src/base/errors.js";
import type { TextOptions } from "../../src/base/options.js";
import type { RecordTable, Source } from "../../src/table/source.js";
import { readColumns } from "./column.js";
import { chunksOf, type IndexedFile } from "./scan/file.js";
import { USUAL } from "./scan/meaning.js";
import { emptyTally, type Tally, Trait } from "./scan/traits.js";
import { type Context, decimalShownBy, isQuantity } from "./verdict.js";

export type TextSource = Source & { text: TextTable };

/** The files behind a table, if they are text. */
export const textOf = (table: RecordTable) => (table as Partial<TextSource>).text;

/** Open files that make up one table, and what their values have shown so far. */
export class TextTable {
  readonly files: readonly IndexedFile[];
  readonly names: readonly string[];
  readonly warnings: readonly Warning[];
  readonly na: readonly string[];
  readonly context: Context;
  readonly #samples = new Map<string, Tally>();

  private constructor(files: IndexedFile[], warnings: Warning[], options: TextOptions) {
    this.files = files;
    this.names = files[0].file.names;
    this.warnings = warnings;
    this.na = options.na?.map((spelling) => spelling.trim()) ?? [];
    this.context = { options, traits: 0, semicolons: this.#isDelimitedBy(";") };
  }

  /** Looks at the first rows of every column. */
  static sample(files: IndexedFile[], warnings: Warning[], options: TextOptions): TextTable {
    const table = new TextTable(files, warnings, options);
    const first = chunksOf(files, 0).find(({ rowCount }) => rowCount > 0);
    const readings = table.names.map((name) => ({ name, asText: false, na: table.na, ...USUAL }));
    for (const { reading, tally } of first ? readColumns(first, readings) : []) {
      table.#samples.set(reading.name, tally);
    }
    table.learn([...table.#samples.values()]);
    // Between commas, "1,2" in a column that nobody models is as likely a list.
    if (table.#isDelimitedBy(",")) table.context.traits &= ~Trait.comma;
    return table;
  }

  sampleOf(name: string): Tally {
    return this.#samples.get(name) ?? emptyTally();
  }

  /** Lets these columns settle how the others write numbers and dates. */
  learn(tallies: readonly Tally[]): void {
    for (const tally of tallies) if (isQuantity(tally)) this.context.traits |= tally.traits;
  }

  /** The decimal mark for new numbers. */
  get decimal(): string {
    return this.context.options.decimal ?? decimalShownBy(this.context.traits) ?? ".";
  }

  /** Whether the options or the table's own numbers say so. */
  get hasDecimalPoints(): boolean {
    return (this.context.options.decimal ?? decimalShownBy(this.context.traits)) === ".";
  }

  #isDelimitedBy(delimiter: string): boolean {
    return this.files.some(({ file: { dialect } }) => dialect.format === "csv" && dialect.delimiter === delimiter);
  }
}
