import { setImmediate as nextTurn } from "node:timers/promises";
import { quote } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { asBuffer } from "../../bytes.js";
import { chunkOf } from "../column/pages.js";
import type { Extent } from "../column/read-cells.js";
import { fromUtf8 } from "../format/bytes.js";
import { openFile, type ParquetFile, readFooter } from "../format/footer.js";
import { withFile } from "../format/input-file.js";
import { FileMetaData } from "../format/metadata.js";
import type { Leaf, SchemaNode } from "../format/schema.js";
import { describeShape, mergeShapes, type Shape, shapeOf } from "../format/shape.js";
import { encode } from "../format/thrift.js";

/**
 * What is kept of a file. A decoded footer takes many times its stored size, so a table of thousands of files keeps
 * only the first, and files of one schema share its columns.
 */
export interface TableFile extends Omit<ParquetFile, "footer"> {
  columnsByName: Map<string, SchemaNode>;
  keptFooter?: FileMetaData;
}

/** A row group, and where it stands in the table. */
export interface Group {
  file: TableFile;
  /** Among those of its file. */
  position: number;
  firstRow: number;
  rowCount: number;
  /** `CHUNK_NUMBERS` for each leaf: codec, start, end, count of cells, and size once decompressed. */
  chunks: number[];
}

const CHUNK_NUMBERS = 5;

/** Files whose columns agree by name and type. Their order and whether they are nullable may differ. */
export interface Table {
  files: TableFile[];
  groups: Group[];
  rowCount: number;
  /** Each column over all files, in the order of the first. */
  shapes: Map<string, Shape>;
}

export async function openTable(paths: readonly string[]): Promise<Table> {
  const table: Table = { files: [], groups: [], rowCount: 0, shapes: new Map() };
  const bySchema = new Map<string, TableFile>();
  for (const path of paths) {
    await nextTurn();
    const opened = openFile(path);
    const { stamp, rowCount, footer } = opened;
    const schema = schemaKey(footer);
    const { columns, columnsByName } = bySchema.get(schema) ?? indexColumns(opened);
    const file = { stamp, rowCount, columns, columnsByName, keptFooter: table.files.length === 0 ? footer : undefined };
    if (table.files.length === 0) for (const column of columns) table.shapes.set(column.name, shapeOf(column));
    else if (!bySchema.has(schema)) mergeColumns(table.shapes, file);
    bySchema.set(schema, file);
    table.files.push(file);
    const leaves = columns.flatMap((column) => column.leaves);
    for (const [position, group] of footer.rowGroups.entries()) {
      const chunks = leaves.flatMap((leaf) => {
        const { codec, start, end, cellCount } = chunkOf(group, leaf);
        return [codec, start, end, cellCount, group.columns[leaf.index].metadata.uncompressedSize];
      });
      table.groups.push({ file, position, firstRow: table.rowCount, rowCount: group.rowCount, chunks });
      table.rowCount += group.rowCount;
    }
  }
  return table;
}

function schemaKey({ schema, columnOrders }: FileMetaData): string {
  const bytes = encode(FileMetaData, { version: 1, schema, columnOrders, rowCount: 0, rowGroups: [] });
  return asBuffer(bytes).toString("latin1");
}

export const footerOf = ({ keptFooter, stamp }: TableFile): FileMetaData => keptFooter ?? withFile(stamp, readFooter);

export function keyValuesOf(file: TableFile): Map<string, string> {
  const { keyValues } = footerOf(file);
  return new Map(keyValues?.map(({ key, value }) => [fromUtf8(key), fromUtf8(value ?? new Uint8Array())]));
}

export const columnOf = (file: TableFile, name: string): SchemaNode => named(file.columnsByName, name);
export const mergedShapeOf = (table: Table, name: string): Shape => named(table.shapes, name);

function named<Column>(columns: Map<string, Column>, name: string): Column {
  const column = columns.get(name);
  if (!column) throw new UnshuffleError("UNKNOWN_COLUMN", `There is no column ${quote(name)}. Check its spelling.`);
  return column;
}

const numbersOf = ({ chunks }: Group, { index }: Leaf) =>
  chunks.slice(index * CHUNK_NUMBERS, (index + 1) * CHUNK_NUMBERS);

export function extentOf(group: Group, leaf: Leaf): Extent {
  const { file, rowCount } = group;
  const [codec, start, end, cellCount] = numbersOf(group, leaf);
  return { file: file.stamp, leaf, chunk: { codec, start, end, cellCount, rowCount }, start: 0, end: rowCount };
}

/** About what a row of the leaf takes once it is decoded. */
export function bytesPerRow(group: Group, leaf: Leaf): number {
  const [, , , cellCount, size] = numbersOf(group, leaf);
  return Math.max(size, cellCount * (leaf.width || 8)) / Math.max(group.rowCount, 1);
}

export function conflict({ stamp }: Pick<TableFile, "stamp">, fault: string): UnshuffleError {
  const advice = "Give the whole table the same columns and types";
  return new UnshuffleError("SCHEMA_CONFLICT", `${quote(stamp.path)} ${fault}. ${advice}.`);
}

function indexColumns(file: ParquetFile): TableFile {
  const columnsByName = new Map<string, SchemaNode>();
  for (const column of file.columns) {
    if (columnsByName.has(column.name)) {
      const message = `${quote(file.stamp.path)} has two columns named ${quote(column.name)}. Rename or drop one.`;
      throw new UnshuffleError("SCHEMA_CONFLICT", message);
    }
    columnsByName.set(column.name, column);
  }
  return { ...file, columnsByName };
}

function mergeColumns(shapes: Map<string, Shape>, file: TableFile): void {
  for (const [name, shape] of shapes) {
    const column = file.columnsByName.get(name);
    if (!column) throw conflict(file, `has no column ${quote(name)}`);
    const merged = mergeShapes(shape, shapeOf(column));
    if (!merged) {
      const [found, expected] = [shapeOf(column), shape].map((one) => quote(describeShape(one)));
      throw conflict(file, `holds ${quote(name)} as ${found}, not as ${expected} like the files before it`);
    }
    shapes.set(name, merged);
  }
  const extra = file.columns.find(({ name }) => !shapes.has(name));
  if (extra) throw conflict(file, `has a column ${quote(extra.name)} that the files before it lack`);
}
