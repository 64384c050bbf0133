import { type Data, DataType, MetadataVersion, type RecordBatch, Schema } from "apache-arrow";
import { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import {
  RecordBatch as BatchHeader,
  BufferRegion,
  DictionaryBatch,
  FieldNode,
  Message,
} from "apache-arrow/ipc/metadata/message";
import { Spans } from "../../../src/table/spans.js";
import { asBuffer } from "../../bytes.js";
import { columnsOf, namesOf } from "../batch.js";
import { extendFirst } from "../dictionaries.js";
import { gather, namingColumn } from "../gather.js";
import { withInt128 } from "../int128.js";
import { layoutOf, validityOf } from "../layout.js";
import { copySchema } from "../types.js";
import { type DictionaryUpdate, DictionaryWriter } from "./dictionary-writer.js";
import { CONTINUATION, MAGIC } from "./metadata.js";

/** Pieces shorter than this are joined, since each costs a system call further on. */
const SMALL_PIECE_BYTES = 2 ** 16;

const paddingOf = (length: number) => new Uint8Array((8 - (length % 8)) % 8);
const words = (...values: number[]) => asBuffer(Int32Array.from(values));
const lengthOf = (pieces: Uint8Array[]) => pieces.reduce((sum, piece) => sum + piece.length, 0);

/**
 * Uncompressed Arrow IPC. apache-arrow's own writer is not used: it garbles sliced views, cannot put differing
 * dictionaries in a file, and has no backpressure.
 */
export async function* writeIpc(
  input: Schema,
  batches: AsyncIterable<RecordBatch>,
  layout: "file" | "stream",
): AsyncIterable<Uint8Array> {
  const schema = copySchema(input);
  const declared = declaredSchema(schema);
  const dictionaries = new DictionaryWriter(layout);
  const [batchBlocks, dictionaryBlocks]: FileBlock[][] = [[], []];
  let position = 0;

  function* emit(pieces: Uint8Array[]) {
    position += lengthOf(pieces);
    yield* coalesce(pieces);
  }

  function* emitMessage(header: Schema | BatchHeader | DictionaryBatch, body: Uint8Array[], blocks?: FileBlock[]) {
    const head = headOf(header, lengthOf(body));
    blocks?.push(new FileBlock(lengthOf(head), lengthOf(body), position));
    yield* emit([...head, ...body]);
  }

  function* emitDictionaries(updates: DictionaryUpdate[]) {
    for (const { id, entries } of updates) {
      const { header, body } = flatten([entries], entries.length);
      yield* emitMessage(new DictionaryBatch(header, id), body, dictionaryBlocks);
    }
  }

  if (layout === "file") yield* emit([MAGIC, paddingOf(MAGIC.length)]);
  yield* emitMessage(declared, []);
  for await (const batch of batches) {
    const columns = columnsOf(batch, namesOf(schema)).map((data, k) => {
      const { name, type } = schema.fields[k];
      return namingColumn(name, () => dictionaries.register(type, tidy(data)));
    });
    yield* emitDictionaries(dictionaries.takeUpdates());
    const { header, body } = flatten(columns, batch.numRows, batch.metadata);
    yield* emitMessage(header, body, batchBlocks);
  }
  yield* emitDictionaries(dictionaries.finish(schema));
  yield* emit([words(CONTINUATION, 0)]);
  if (layout === "stream") return;
  const footer = Footer.encode(new Footer(declared, MetadataVersion.V5, batchBlocks, dictionaryBlocks));
  yield* emit([footer, words(footer.length), MAGIC]);
}

/** The first message of a stream. */
export const schemaMessage = (schema: Schema): Buffer => Buffer.concat(headOf(declaredSchema(copySchema(schema)), 0));

const declaredSchema = ({ fields, metadata }: Schema) => new Schema(fields.map(withInt128), metadata);

function headOf(header: Schema | BatchHeader | DictionaryBatch, bodyLength: number): Uint8Array[] {
  const metadata = Message.encode(Message.from(header, bodyLength));
  const padding = paddingOf(metadata.length);
  return [words(CONTINUATION, metadata.length + padding.length), metadata, padding];
}

/** IPC has no slices, so a column is copied unless it plainly starts at the start of its buffers. */
function tidy(data: Data): Data {
  const layout = layoutOf(data.type);
  const isPlain = layout === "fixed" || (layout === "bytes" && Number(data.valueOffsets[0]) === 0);
  return isPlain && data.offset === 0 ? data : gather([data], Spans.of(0, data.length), extendFirst);
}

function flatten(columns: Data[], rowCount: number, metadata?: Map<string, string>) {
  const nodes: FieldNode[] = [];
  const regions: BufferRegion[] = [];
  const variadicCounts: number[] = [];
  const body: Uint8Array[] = [];
  let position = 0;
  const visit = (data: Data) => {
    nodes.push(new FieldNode(data.length, DataType.isUnion(data.type) ? 0 : data.nullCount));
    if (layoutOf(data.type) === "view") variadicCounts.push(data.variadicBuffers.length);
    for (const buffer of buffersOf(data)) {
      const padding = paddingOf(buffer.byteLength);
      regions.push(new BufferRegion(position, buffer.byteLength));
      body.push(asBuffer(buffer), padding);
      position += buffer.byteLength + padding.length;
    }
    data.children.forEach(visit);
  };
  columns.forEach(visit);
  return { header: new BatchHeader(rowCount, nodes, regions, null, variadicCounts, metadata), body };
}

function buffersOf(data: Data): ArrayBufferView[] {
  const { length, values, valueOffsets } = data;
  const validity = validityOf(data) ?? new Uint8Array();
  switch (layoutOf(data.type)) {
    case "null":
      return [];
    case "union":
      return valueOffsets ? [data.typeIds, valueOffsets] : [data.typeIds];
    case "struct":
    case "fixedList":
      return [validity];
    case "list":
      return [validity, valueOffsets];
    case "bytes":
      return [validity, valueOffsets.subarray(0, length + 1), values.subarray(0, Number(valueOffsets[length]))];
    default:
      return [validity, values.subarray(0, length * data.stride), ...data.variadicBuffers];
  }
}

export function* coalesce(pieces: Uint8Array[]): Iterable<Uint8Array> {
  let small: Uint8Array[] = [];
  for (const piece of pieces) {
    if (piece.length < SMALL_PIECE_BYTES) {
      small.push(piece);
      continue;
    }
    if (lengthOf(small) > 0) yield Buffer.concat(small);
    small = [];
    yield piece;
  }
  if (lengthOf(small) > 0) yield Buffer.concat(small);
}
