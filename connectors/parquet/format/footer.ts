import { resolve } from "node:path";
import { concatBytes } from "../../bytes.js";
import { ByteReader, bytesOf, fromUtf8, toUtf8, viewOf } from "./bytes.js";
import { type FileStamp, type InputFile, stampOf, withFile } from "./input-file.js";
import { Limit, MAX_FOOTER_BYTES, Unsupported } from "./limits.js";
import { type ColumnChunk, FileMetaData, type RowGroup } from "./metadata.js";
import { columnsOf, type Leaf, type SchemaNode } from "./schema.js";
import { decode, encode } from "./thrift.js";

/** A file starts and ends with these bytes. */
export const MAGIC = toUtf8("PAR1");

/** The footer's length and the magic. */
const TRAILER_BYTES = 8;

export interface ParquetFile {
  stamp: FileStamp;
  footer: FileMetaData;
  columns: SchemaNode[];
  /** The sum over the row groups, since some writers leave the footer's own count at 0. */
  rowCount: number;
}

export function openFile(path: string): ParquetFile {
  return withFile(stampOf(resolve(path)), (file) => {
    const footer = readFooter(file);
    const columns = columnsOf(footer.schema);
    const leaves = columns.flatMap((column) => column.leaves);
    for (const group of footer.rowGroups) checkRowGroup(group, leaves, file.stamp.size);
    for (const leaf of leaves) {
      const { total, undeclared } = footer.columnOrders?.[leaf.index] ?? {};
      if (total || undeclared) leaf.order = total && leaf.meaning.kind === "float" ? "total" : "none";
    }
    const rowCount = footer.rowGroups.reduce((sum, group) => sum + group.rowCount, 0);
    if (footer.rowCount > rowCount) throw new Error(`its row groups hold ${rowCount} of its ${footer.rowCount} rows`);
    return { stamp: file.stamp, footer, columns, rowCount };
  });
}

/** Everything that follows the last column chunk. */
export function encodeFooter(footer: FileMetaData): Uint8Array {
  const bytes = encode(FileMetaData, footer);
  return concatBytes([bytes, bytesOf(Uint32Array.of(bytes.length)), MAGIC]);
}

/** A row group of chunks that lie one after another. */
export function rowGroupOf(columns: ColumnChunk[], rowCount: number): RowGroup {
  return {
    columns,
    rowCount,
    fileOffset: columns[0].metadata.dictionaryPageOffset ?? columns[0].metadata.dataPageOffset,
    uncompressedSize: columns.reduce((sum, { metadata }) => sum + metadata.uncompressedSize, 0),
    compressedSize: columns.reduce((sum, { metadata }) => sum + metadata.compressedSize, 0),
  };
}

export function readFooter(file: InputFile): FileMetaData {
  const encrypted = () => new Unsupported("it is encrypted", "Decrypt it first");
  const { size } = file.stamp;
  if (size < MAGIC.length + TRAILER_BYTES) throw new Error(`${size} bytes are too few for Parquet`);
  const trailer = file.read(size - TRAILER_BYTES, TRAILER_BYTES);
  const [first, last] = [file.read(0, MAGIC.length), trailer.subarray(4)].map(fromUtf8);
  if (last === "PARE") throw encrypted();
  if (first !== "PAR1") throw new Error("it does not start as a Parquet file does");
  if (last !== "PAR1") throw new Error("it is truncated, since its Parquet footer is missing");

  const length = viewOf(trailer).getUint32(0, true);
  if (length > size - MAGIC.length - TRAILER_BYTES) throw new Error("its footer is longer than the file");
  if (length > MAX_FOOTER_BYTES) throw new Limit("its footer is over 256 MiB", "Split it into several files");
  const footer = decode(FileMetaData, new ByteReader(file.read(size - TRAILER_BYTES - length, length)));
  if (footer.encryption) throw encrypted();
  return footer;
}

function checkRowGroup({ columns, rowCount }: RowGroup, leaves: readonly Leaf[], fileSize: number): void {
  if (columns.length !== leaves.length || rowCount < 0) throw new Error("a row group does not match its schema");
  for (const leaf of leaves) {
    const { filePath, metadata } = columns[leaf.index];
    if (filePath?.length) throw new Unsupported("its data lies in other files", "Give those files as the input");
    const { type, valueCount, compressedSize, uncompressedSize } = metadata;
    const isCountSound = leaf.maxRepetition > 0 ? valueCount >= rowCount : valueCount === rowCount;
    if (
      type !== leaf.type ||
      !isCountSound ||
      uncompressedSize < 0 ||
      compressedSize < 0 ||
      compressedSize > fileSize
    ) {
      throw new Error(`a chunk of column ${JSON.stringify(leaf.path.join("."))} does not match its row group`);
    }
  }
}
