import { type Data, type DataType, type RecordBatch, type Schema, Vector } from "apache-arrow";
import type { BufferRegion } from "apache-arrow/ipc/metadata/message";
import { UnshuffleError } from "../../../src/base/errors.js";
import { batchOf, positionsOf, selectFields } from "../batch.js";
import { decompress } from "./codecs.js";
import { ensure, readFailure } from "./damage.js";
import { loadColumn, planColumns } from "./load.js";
import { CONTINUATION, decodeFooter, decodeMessage, MAGIC, type Message } from "./metadata.js";
import { RangeFile } from "./range-file.js";

/** Up to this size, one read of a whole batch is cheaper than a read for each buffer. */
const SMALL_BODY_BYTES = 2 ** 20;
/** The footer's length and the magic. */
const TRAILER_BYTES = 4 + MAGIC.length;
const FEATHER_V1 = Buffer.from("FEA1");

/** What a look through a file or stream finds, without reading a value. */
export interface IpcContents {
  path: string;
  schema: Schema;
  /** Of each message, in the order in which they apply. */
  starts: number[];
  rowCount: number;
  /** A stream may end without its end marker, and then nothing shows whether batches are missing. */
  isSealed: boolean;
}

type Located = Message & { bodyStart: number };

export async function inspectIpc(path: string): Promise<IpcContents> {
  let file: RangeFile | undefined;
  try {
    file = await RangeFile.open(path);
    const head = await file.read(0, MAGIC.length);
    if (head.indexOf(FEATHER_V1) === 0) {
      throw new UnshuffleError("UNSUPPORTED_INPUT", "is in Feather version 1. Write it again as version 2.");
    }
    const contents = await (head.equals(MAGIC) ? inspectFile(file) : inspectStream(file));
    return { path, ...contents };
  } catch (error) {
    throw readFailure(path, error);
  } finally {
    await file?.close();
  }
}

async function inspectFile(file: RangeFile): Promise<Omit<IpcContents, "path">> {
  const trailer = await file.read(file.size - TRAILER_BYTES, TRAILER_BYTES);
  ensure(trailer.subarray(4).equals(MAGIC), "it ends too early");
  const length = trailer.readInt32LE();
  const { schema, starts } = decodeFooter(await file.read(file.size - TRAILER_BYTES - length, length));
  let rowCount = 0;
  for (const start of starts) rowCount += rowsIn(await readMessage(file, start));
  return { schema, starts, rowCount, isSealed: true };
}

async function inspectStream(file: RangeFile): Promise<Omit<IpcContents, "path">> {
  let message = await readMessage(file, 0);
  ensure(message?.kind === "schema", "it does not start with a schema");
  const contents = { schema: message.schema, starts: [] as number[], rowCount: 0, isSealed: false };
  for (let start = message.bodyStart + message.bodyLength; start < file.size; ) {
    message = await readMessage(file, start);
    if (!message) {
      // Streams written one after another would otherwise lose all rows but those of the first.
      ensure(file.size - start <= 8, "it goes on after its end marker");
      return { ...contents, isSealed: true };
    }
    contents.starts.push(start);
    contents.rowCount += rowsIn(message);
    start = message.bodyStart + message.bodyLength;
  }
  return contents;
}

function rowsIn(message?: Message): number {
  ensure(message && message.kind !== "schema", "a batch is missing");
  ensure(message.header.length >= 0, "a batch has an impossible length");
  return message.kind === "batch" ? message.header.length : 0;
}

/** Undefined at the end marker. */
async function readMessage(file: RangeFile, start: number): Promise<Located | undefined> {
  const prefix = await file.read(start, Math.min(8, file.size - start));
  const prefixLength = prefix.length >= 4 && prefix.readInt32LE() !== CONTINUATION ? 4 : 8;
  ensure(prefix.length >= prefixLength, "it ends too early");
  const length = prefix.readInt32LE(prefixLength - 4);
  if (length === 0) return undefined;
  const message = decodeMessage(await file.read(start + prefixLength, length));
  const bodyStart = start + prefixLength + length;
  ensure(message.bodyLength >= 0 && bodyStart + message.bodyLength <= file.size, "it ends too early");
  return { ...message, bodyStart };
}

/** Reads only the named columns. */
export async function* readIpc(
  { path, schema, starts }: IpcContents,
  names: readonly string[],
): AsyncIterable<RecordBatch> {
  const reading = {
    schema,
    selected: selectFields(schema, names),
    positions: positionsOf(schema.fields, names),
    dictionaries: new Map<number, Vector>(),
  };
  let file: RangeFile | undefined;
  try {
    file = await RangeFile.open(path);
    for (const start of starts) {
      const batch = await applyMessage(await readMessage(file, start), file, reading);
      if (batch) yield batch;
    }
  } catch (error) {
    throw readFailure(path, error);
  } finally {
    await file?.close();
  }
}

/** The columns that are wanted of a stream, and its dictionaries so far. */
interface Reading {
  schema: Schema;
  selected: Schema;
  positions: number[];
  dictionaries: Map<number, Vector>;
}

/** Returns a batch, or else updates a dictionary. */
export async function applyMessage(
  message: Located | undefined,
  file: Pick<RangeFile, "read">,
  { schema, selected, positions, dictionaries }: Reading,
): Promise<RecordBatch | undefined> {
  ensure(message && message.kind !== "schema", "a batch is missing");
  if (message.kind === "batch") {
    const types = schema.fields.map((field) => field.type);
    const columns = await readColumns(file, message, types, positions, dictionaries);
    return batchOf(selected, columns, message.header.length, message.metadata);
  }
  const type = selected.dictionaries.get(message.id);
  if (!type) return undefined;
  const entries = await readColumns(file, message, [type], [0], dictionaries);
  const earlier = (message.isDelta && dictionaries.get(message.id)?.data) || [];
  dictionaries.set(message.id, new Vector([...earlier, ...entries]));
  return undefined;
}

async function readColumns(
  file: Pick<RangeFile, "read">,
  { header, version, bodyStart, bodyLength }: Exclude<Located, { kind: "schema" }>,
  types: DataType[],
  positions: number[],
  dictionaries: ReadonlyMap<number, Vector>,
): Promise<Data[]> {
  const body = bodyLength <= SMALL_BODY_BYTES ? await file.read(bodyStart, bodyLength) : undefined;
  const read = async ({ offset, length }: BufferRegion) => {
    ensure(offset >= 0 && length >= 0 && offset + length <= bodyLength, "a buffer lies outside its batch");
    const bytes = body?.subarray(offset, offset + length) ?? (await file.read(bodyStart + offset, length));
    return header.compression ? decompress(bytes, header.compression.type) : bytes;
  };
  const plans = planColumns(types, header, version);
  return Promise.all(positions.map((position) => loadColumn(plans[position], read, dictionaries)));
}
