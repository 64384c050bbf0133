import type { CsvDialect } from "../scan/dialect.js";
import type { TextFile } from "../scan/file.js";
import type { Rows } from "../scan/syntax.js";
import { RecordScanner } from "./scanner.js";

/** The records that are rows of the table, each with one cell for each column. */
export class CsvRows extends RecordScanner implements Rows {
  /** The rows with too few fields so far, and the line of the first. */
  readonly short = { count: 0, line: 0 };
  /** Where the last row so far starts, and on which line. */
  readonly last = { start: 0, line: 0 };
  readonly #width: number;
  readonly #trailing: number;

  constructor({ path, names, dialect }: TextFile<CsvDialect>, bytes: Buffer, firstLine: number, final: boolean) {
    super(path, dialect, bytes, firstLine, final, names.length);
    this.#width = names.length;
    this.#trailing = dialect.trailing;
  }

  next(): boolean {
    do {
      if (!this.scan()) return false;
    } while (this.isBlankFrom(this.start));
    if (this.count !== this.#width) this.#fit();
    this.last.start = this.start;
    this.last.line = this.line;
    return true;
  }

  #fit(): void {
    const [count, width] = [this.count, this.#width];
    const counts = `${count} ${count === 1 ? "field" : "fields"} where the header has ${width}`;
    if (count > width) {
      if (count === width + this.#trailing && this.isBlankFrom(this.starts[width])) return;
      throw this.corrupt(
        this.line,
        `${counts}. Quote any text that holds the delimiter, or check --delimiter and --header-line.`,
      );
    }
    if (this.end === this.bytes.length) {
      throw this.corrupt(
        this.line,
        `the file ends after ${counts}. It may be cut short; if not, complete or remove that line.`,
      );
    }
    this.starts.fill(this.end, count, width);
    this.ends.fill(this.end, count, width);
    if (this.short.count++ === 0) this.short.line = this.line;
  }
}
