import type { RecordBatch, Schema } from "apache-arrow";
import { labelOf } from "../../connectors/text/scan/meaning.js";
import { type Declared, settleKinds } from "../../connectors/text/settle.js";
import { UnshuffleError } from "../base/errors.js";
import type { Executor } from "../exec/executor.js";
import type { Scratch } from "../exec/scratch.js";
import { categoriesFrom } from "../table/categories.js";
import type { ColumnOrigin, ColumnRequest, Part, Source, Staged } from "../table/source.js";
import { storeColumn } from "../table/store-column.js";
import { quote } from "./failure.js";
import { withPartitionsAppended } from "./partition-cells.js";
import { fileOf, numberOf, type PartitionColumn } from "./partitions.js";

/** The files' columns, followed by those that their folders' names spell out. */
export class PartitionedSource implements Source {
  readonly columnNames: readonly string[];
  readonly reprint?: Source["reprint"];
  readonly #files: Source;
  readonly #partitions: Map<string, PartitionColumn>;

  constructor(files: Source, partitions: readonly PartitionColumn[]) {
    this.#files = files;
    this.#partitions = new Map(partitions.map((column) => [column.name, column]));
    this.columnNames = [...files.columnNames, ...this.#partitions.keys()];
    if (!files.reprint) return;
    this.reprint = async (change, targets, executor, delimiter) => {
      const appended = withPartitionsAppended(change, partitions, bordersOf(await files.rowCounts()), executor.scratch);
      await files.reprint?.(appended, targets, executor, delimiter);
    };
  }

  rowCounts(): Promise<number[]> {
    return this.#files.rowCounts();
  }

  async stage(requests: readonly ColumnRequest[], executor: Executor): Promise<Staged> {
    const wanted = requests.map((request) => {
      const column = this.#partitions.get(request.name);
      return column && { column, kind: kindOf(column, request) };
    });
    const stored = requests.filter((_, k) => !wanted[k]);
    const staged = await this.#files.stage(stored, executor);
    const borders = bordersOf(await this.rowCounts());
    const positions = requests.map((request) => stored.indexOf(request));
    const columnsOf = (part: Part) =>
      wanted.map((want, k) =>
        want ? originOf(want.column, want.kind, part, borders, executor.scratch) : part.columns[positions[k]],
      );
    const kinds = wanted.map((want, k) => want?.kind ?? staged.kinds[positions[k]]);
    const parts = staged.parts.map((part) => ({ ...part, columns: columnsOf(part) }));
    return { ...(await settleKinds({ ...staged, parts }, kinds, executor)), warnings: staged.warnings };
  }

  async schema(columns: readonly string[] = this.columnNames): Promise<Schema> {
    const { partitionedSchema } = await import("./partition-vectors.js");
    return partitionedSchema(await this.#files.schema(this.#stored(columns)), this.#partitions, columns);
  }

  async *batches(columns: readonly string[] = this.columnNames): AsyncIterable<RecordBatch> {
    const { partitionedBatch } = await import("./partition-vectors.js");
    const [schema, borders] = [await this.schema(columns), bordersOf(await this.rowCounts())];
    let row = 0;
    for await (const batch of this.#files.batches(this.#stored(columns))) {
      if (batch.numRows > 0) yield partitionedBatch(schema, batch, this.#partitions, fileOf(borders, row));
      row += batch.numRows;
    }
  }

  /** Never none, because a batch with no columns has no length. */
  #stored(columns: readonly string[]): readonly string[] {
    const stored = columns.filter((name) => !this.#partitions.has(name));
    return stored.length > 0 ? stored : this.#files.columnNames.slice(0, 1);
  }
}

function kindOf({ name, type }: PartitionColumn, request: ColumnRequest): Declared {
  if (request.as === "any") return ({ integer: "number", double: "number", date: "time", text: "text" } as const)[type];
  if (type !== "text") return request.as === "category" ? "category" : "number";
  if (request.as !== "number") return "category";
  throw new UnshuffleError(
    "COLUMN_TYPE",
    `The partition column ${quote(name)} holds text where numbers are needed. Choose a numeric column.`,
  );
}

function originOf(
  column: PartitionColumn,
  kind: Declared,
  part: Part,
  borders: number[],
  scratch: Scratch,
): ColumnOrigin {
  const { firstRow, rowCount } = part;
  const file = fileOf(borders, firstRow);
  const isNumeric = kind === "number" || kind === "time";
  const levelOf = (k: number) => (kind === "text" ? labelOf(column.values[k] ?? "") : column.values[k]);
  if (firstRow + rowCount <= borders[file + 1]) {
    return { in: "constant", value: isNumeric ? numberOf(column, file) : { level: levelOf(file) } };
  }
  // Small files share a part.
  const key = `partition:${kind}:${column.name}@${firstRow}+${rowCount}`;
  const files = Int32Array.from({ length: rowCount }, (_, i) => fileOf(borders, firstRow + i));
  const values = isNumeric
    ? Float64Array.from(files, (k) => numberOf(column, k))
    : categoriesFrom(Array.from(files, levelOf));
  return storeColumn(scratch, key, values);
}

/** The first row of each file, then the table's row count. */
function bordersOf(rowCounts: readonly number[]): number[] {
  const borders = [0];
  for (const [k, count] of rowCounts.entries()) borders.push(borders[k] + count);
  return borders;
}
