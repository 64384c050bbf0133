import type { Rewrite } from "../../../src/table/source.js";
import { placedAt } from "../column/write-chunk.js";
import { encodeFooter, MAGIC, type ParquetFile, rowGroupOf } from "../format/footer.js";
import { withFile } from "../format/input-file.js";
import { type ColumnChunk, Repetition, type RowGroup } from "../format/metadata.js";
import { elementsOf, type SchemaNode } from "../format/schema.js";
import { footerOf, type TableFile } from "../table/table.js";
import { addedNode } from "./added.js";
import type { ChunkResult } from "./chunks.js";
import { appendIndexes, type PlacedChunk } from "./indexes.js";
import { updateKeyValues } from "./key-values.js";
import { columnsAfter, withNotes } from "./nullability.js";
import { PieceList } from "./piece-list.js";
import type { Route } from "./routes.js";

/** The bytes of an output file, decided from its start to its end. */
export class Layout {
  readonly file: TableFile & ParquetFile;
  /** The input's columns that are kept. */
  readonly columns: SchemaNode[];
  readonly output = new PieceList();
  readonly #keptLeaves: number[];
  readonly #groups: { metadata: RowGroup; placed: PlacedChunk[] }[] = [];

  constructor(file: TableFile, change: Rewrite, routes: Map<string, Route[]>) {
    this.file = { ...file, footer: footerOf(file) };
    this.columns = columnsAfter(this.file, change, routes);
    this.#keptLeaves = this.columns.flatMap((column) => column.leaves.map((leaf) => leaf.index));
    this.output.add(MAGIC);
  }

  /** With a chunk for every leaf of `columns`, and then for every added column. */
  addGroup(position: number, chunks: readonly ChunkResult[]): void {
    const metadata = this.file.footer.rowGroups[position];
    const placed = chunks.map((chunk, k) => place(chunk, metadata.columns[this.#keptLeaves[k]], this.output));
    this.#groups.push({ metadata, placed });
  }

  /** Adds the indexes and the footer. Whatever that holds which the change does not touch passes through. */
  async finish(change: Rewrite): Promise<void> {
    const { file, columns, output } = this;
    const { footer } = file;
    const everyChunk = this.#groups.flatMap(({ placed }) => placed);
    withFile(file.stamp, (input) => appendIndexes(everyChunk, input, output));

    const rowGroups = this.#groups.map(({ metadata, placed }): RowGroup => {
      const chunks = placed.map(({ chunk }) => chunk);
      const sortingColumns = sortOrderOf(metadata, this.#keptLeaves, placed);
      return { ...metadata, ...rowGroupOf(chunks, metadata.rowCount), sortingColumns };
    });
    const orders = footer.columnOrders;
    const columnOrders = orders && [
      ...this.#keptLeaves.map((leaf) => orders[leaf] ?? {}),
      ...change.append.map(() => ({ typeDefined: {} })),
    ];
    const nowNullable = columns
      .filter((column) => column !== file.columnsByName.get(column.name) && column.repetition === Repetition.OPTIONAL)
      .map(({ name }) => name);
    const pairs = withNotes(file, change, nowNullable);
    const keyValues = pairs && (await updateKeyValues(pairs, { ...change, nowNullable }));
    const schema = elementsOf(footer.schema[0], [...columns, ...change.append.map(addedNode)]);
    output.add(encodeFooter({ ...footer, schema, rowCount: file.rowCount, rowGroups, columnOrders, keyValues }));
  }
}

function place(result: ChunkResult, original: ColumnChunk | undefined, output: PieceList): PlacedChunk {
  const start = output.length;
  if ("pieces" in result) {
    for (const piece of result.pieces) output.add(piece);
    const metadata = { ...placedAt(start, result.metadata), keyValues: original?.metadata.keyValues };
    return { chunk: { fileOffset: 0, metadata }, shift: start, pages: result.pages };
  }
  const { length, dataPageOffset, dictionaryPageOffset } = result;
  const { metadata, ...rest } = original as ColumnChunk;
  output.add({ offset: result.start, length });
  const moved = {
    ...metadata,
    compressedSize: length,
    dataPageOffset,
    dictionaryPageOffset,
    indexPageOffset: undefined,
  };
  return { chunk: { ...rest, fileOffset: 0, metadata: placedAt(start, moved) }, shift: start - result.start };
}

/** The rows stay sorted by the leading keys that did not change. */
function sortOrderOf({ sortingColumns = [] }: RowGroup, keptLeaves: number[], placed: PlacedChunk[]) {
  const keys = sortingColumns.map((key) => ({ ...key, leaf: keptLeaves.indexOf(key.leaf) }));
  const firstLost = keys.findIndex(({ leaf }) => leaf < 0 || placed[leaf].pages);
  const kept = firstLost < 0 ? keys : keys.slice(0, firstLost);
  return kept.length > 0 ? kept : undefined;
}
