import {
  DataType,
  DateUnit,
  Field,
  IntervalUnit,
  MessageHeader,
  MetadataVersion,
  Schema,
  TimeUnit,
  UnionMode,
} from "apache-arrow";
import { DictionaryBatch as RawDictionaryBatch } from "apache-arrow/fb/dictionary-batch";
import { Endianness } from "apache-arrow/fb/endianness";
import { Footer as RawFooter } from "apache-arrow/fb/footer";
import { Message as RawMessage } from "apache-arrow/fb/message";
import { RecordBatch as RawRecordBatch } from "apache-arrow/fb/record-batch";
import { Schema as RawSchema } from "apache-arrow/fb/schema";
import { RecordBatch as BatchHeader, DictionaryBatch } from "apache-arrow/ipc/metadata/message";
import { ByteBuffer } from "flatbuffers";
import { quote } from "../../../src/base/column-names.js";
import { withoutInt128 } from "../int128.js";
import { storedType } from "../layout.js";
import { Damage, ensure, unsupported } from "./damage.js";

export const MAGIC = Buffer.from("ARROW1");
/** Stands before the length of each message, except in streams from before Arrow 0.15. */
export const CONTINUATION = -1;

/** Sound metadata is read a few times over. Far more means that its references form a loop. */
const MAX_READS_PER_BYTE = 100;

export type Message = { bodyLength: number; version: MetadataVersion } & (
  | { kind: "schema"; schema: Schema }
  | { kind: "batch"; header: BatchHeader; metadata: Map<string, string> }
  | { kind: "dictionary"; header: BatchHeader; id: number; isDelta: boolean }
);

/** Flatbuffers trusts its input, so that one flipped length would allocate or loop without end. */
class CheckedBuffer extends ByteBuffer {
  #reads = 0;

  #check(offset: number, length: number): void {
    ensure(offset >= 0 && length >= 0 && offset + length <= this.capacity(), "its metadata points outside itself");
    ensure(++this.#reads <= MAX_READS_PER_BYTE * this.capacity(), "its metadata refers to itself");
  }

  override readUint8(offset: number): number {
    this.#check(offset, 1);
    return super.readUint8(offset);
  }

  override readUint16(offset: number): number {
    this.#check(offset, 2);
    return super.readUint16(offset);
  }

  override readInt32(offset: number): number {
    this.#check(offset, 4);
    return super.readInt32(offset);
  }

  override __vector_len(offset: number): number {
    const length = super.__vector_len(offset);
    this.#check(this.__vector(offset), length);
    return length;
  }
}

export function decodeMessage(bytes: Uint8Array): Message {
  const message = RawMessage.getRootAsMessage(new CheckedBuffer(bytes));
  const [bodyLength, version] = [Number(message.bodyLength()), message.version()];
  switch (message.headerType()) {
    case MessageHeader.Schema:
      return { kind: "schema", bodyLength, version, schema: decodeSchema(message.header(new RawSchema()), version) };
    case MessageHeader.RecordBatch: {
      const header = BatchHeader.decode(message.header(new RawRecordBatch()), version);
      return { kind: "batch", bodyLength, version, header, metadata: pairsOf(message) };
    }
    case MessageHeader.DictionaryBatch: {
      const { data, id, isDelta } = DictionaryBatch.decode(message.header(new RawDictionaryBatch()), version);
      return { kind: "dictionary", bodyLength, version, header: data, id, isDelta };
    }
    default:
      throw new Damage("it holds a message that is no part of a table");
  }
}

/** The schema, and where each message starts, dictionaries first. */
export function decodeFooter(bytes: Uint8Array): { schema: Schema; starts: number[] } {
  const footer = RawFooter.getRootAsFooter(new CheckedBuffer(bytes));
  const blocks = [
    ...Array.from({ length: footer.dictionariesLength() }, (_, k) => footer.dictionaries(k)),
    ...Array.from({ length: footer.recordBatchesLength() }, (_, k) => footer.recordBatches(k)),
  ];
  return {
    schema: decodeSchema(footer.schema(), footer.version()),
    starts: blocks.map((block) => Number(block?.offset())),
  };
}

/** What is known of a schema message: fields of types that apache-arrow lacks are left out. */
export function decodeKnownFields(bytes: Uint8Array): Schema {
  const raw: RawSchema = RawMessage.getRootAsMessage(new CheckedBuffer(bytes)).header(new RawSchema());
  const fields = decodeFields(raw, () => []);
  return new Schema(fields, pairsOf(raw));
}

function decodeSchema(raw: RawSchema | null, version: MetadataVersion): Schema {
  ensure(raw, "it has no schema");
  if (version < MetadataVersion.V4) throw unsupported("metadata from before Arrow 0.8", "Write it again");
  if (raw.endianness() === Endianness.Big) throw unsupported("big-endian data", "Write it again as little-endian");
  const fields = decodeFields(raw, (name) => {
    throw unsupported(`a run-end encoded, list view or unknown type in column ${quote(name)}`, "Cast it first");
  });
  return new Schema(fields, pairsOf(raw));
}

function decodeFields(raw: RawSchema, onUnknownType: (name: string) => []): Field[] {
  const dictionaries = new Map<number, DataType>();
  return Array.from({ length: raw.fieldsLength() }, (_, k) => raw.fields(k)).flatMap((rawField) => {
    ensure(rawField, "its schema lacks a field");
    try {
      const field = withoutInt128(Field.decode(rawField, dictionaries));
      ensure(isSoundField(field), "its schema holds an impossible type");
      return field;
    } catch (error) {
      if (!(error instanceof Error && error.message.startsWith("Unrecognized type"))) throw error;
      return onUnknownType(rawField.name() ?? "");
    }
  });
}

function pairsOf(owner: RawSchema | RawMessage): Map<string, string> {
  const pairs = Array.from({ length: owner.customMetadataLength() }, (_, k) => owner.customMetadata(k));
  return new Map(pairs.map((pair) => [pair?.key() ?? "", pair?.value() ?? ""]));
}

function isSoundField(field?: Field): boolean {
  if (!field) return false;
  const type: DataType = DataType.isDictionary(field.type) ? field.type.dictionary : field.type;
  // Some types only check their width when they are asked for their array, and throw then.
  if (![type, storedType(field.type)].every(({ ArrayType }) => ArrayType)) return false;
  if (DataType.isDecimal(type)) return [32, 64, 128, 256].includes(type.bitWidth);
  if (DataType.isDate(type)) return type.unit in DateUnit;
  if (DataType.isInterval(type)) return type.unit in IntervalUnit;
  if (DataType.isTime(type) || DataType.isTimestamp(type) || DataType.isDuration(type)) return type.unit in TimeUnit;
  if (DataType.isFixedSizeBinary(type)) return type.byteWidth >= 0;
  if (DataType.isUnion(type) && !(type.mode in UnionMode && type.typeIds.length === type.children.length)) return false;
  if (DataType.isMap(type) && type.children[0]?.type.children?.length !== 2) return false;
  return type.children?.every(isSoundField) ?? true;
}
