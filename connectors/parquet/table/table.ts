import { setImmediate as nextTurn } from "node:timers/promises";
import { quote } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { chunkOf } from "../column/pages.js";
import type { Extent } from "../column/read-cells.js";
import { openFile, type ParquetFile } from "../format/footer.js";
import type { RowGroup } from "../format/metadata.js";
import type { Leaf, SchemaNode } from "../format/schema.js";
import { describeShape, mergeShapes, type Shape, shapeOf } from "../format/shape.js";

export interface TableFile extends ParquetFile {
  columnsByName: Map<string, SchemaNode>;
}

/** A row group, and where it stands in the table. */
export interface Group {
  file: TableFile;
  metadata: RowGroup;
  firstRow: number;
  rowCount: number;
}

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
  for (const path of paths) {
    await nextTurn();
    const file = indexColumns(openFile(path));
    if (table.files.length > 0) mergeColumns(table.shapes, file);
    else for (const column of file.columns) table.shapes.set(column.name, shapeOf(column));
    table.files.push(file);
    for (const metadata of file.footer.rowGroups) {
      table.groups.push({ file, metadata, firstRow: table.rowCount, rowCount: metadata.rowCount });
      table.rowCount += metadata.rowCount;
    }
  }
  return table;
}

export const columnOf = (file: TableFile, name: string): SchemaNode => named(file.columnsByName, name);
export const mergedShapeOf = (table: Table, name: string): Shape => named(table.shapes, name);

function named<Column>(columns: Map<string, Column>, name: string): Column {
  const column = columns.get(name);
  if (!column) throw new UnshuffleError("UNKNOWN_COLUMN", `There is no column ${quote(name)}. Check its spelling.`);
  return column;
}

export function extentOf({ file, metadata, rowCount }: Group, leaf: Leaf): Extent {
  return { file: file.stamp, leaf, chunk: chunkOf(metadata, leaf), start: 0, end: rowCount };
}

/** About what a row of the leaf takes once it is decoded. */
export function bytesPerRow({ metadata, rowCount }: Group, leaf: Leaf): number {
  const { uncompressedSize, valueCount } = metadata.columns[leaf.index].metadata;
  return Math.max(uncompressedSize, valueCount * (leaf.width || 8)) / Math.max(rowCount, 1);
}

export function conflict({ stamp }: ParquetFile, fault: string): UnshuffleError {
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
