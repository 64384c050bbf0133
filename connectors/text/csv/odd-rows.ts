import type { Warning } from "../../../src/base/errors.js";
import type { CsvRows } from "./rows.js";

/** A label that spreadsheets put before their sums, in the first cell that is filled. */
const TOTALS = /^[\s",;|]*(grand total|total[es]?|sum|summe|gesamt):?"? *[,;|\t]/i;
const LABEL_BYTES = 64;

/** Notes the rows of one file that are read as rows, but may not be meant so. */
export class OddRows {
  readonly #path: string;
  readonly #short = { count: 0, line: 0 };
  #totalsLine = 0;
  #current: CsvRows | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** The file's cursors come in order, each when the one before is done. */
  watch(rows: CsvRows): CsvRows {
    this.#settle();
    this.#current = rows;
    return rows;
  }

  warnings(): Warning[] {
    this.#settle();
    const warnings: Warning[] = [];
    const { count, line } = this.#short;
    if (count > 0) {
      const rows = count === 1 ? "1 row has" : `${count} rows have`;
      const message = `${this.#path}: ${rows} fewer fields than the header, first on line ${line}. The rest were taken as empty.`;
      warnings.push({ code: "SHORT_ROWS", message });
    }
    if (this.#totalsLine > 0) {
      const message = `${this.#path}, line ${this.#totalsLine} looks like a row of totals, and was read as data. If it is one, remove it and run again.`;
      warnings.push({ code: "TOTALS_ROW", message });
    }
    return warnings;
  }

  #settle(): void {
    if (!this.#current) return;
    const { short, last, bytes } = this.#current;
    this.#current = undefined;
    this.#short.count += short.count;
    this.#short.line ||= short.line;
    if (last.line === 0) return;
    this.#totalsLine = TOTALS.test(bytes.toString("latin1", last.start, last.start + LABEL_BYTES)) ? last.line : 0;
  }
}
