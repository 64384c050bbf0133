// A flatbuffer points only forwards, so a new schema can stand in front of the old one and point at its fields.
// No type is decoded, which keeps those that apache-arrow does not know, and spares loading it.

import { Builder, ByteBuffer } from "flatbuffers";
import type { AddedColumn, Rewrite } from "../../../src/table/source.js";
import { PANDAS_KEY, updatePandas } from "../../pandas.js";

export interface SchemaChange extends Pick<Rewrite, "append" | "drop"> {
  nowNullable: readonly string[];
}

/** Slots and constants of Message.fbs and Schema.fbs. */
const MESSAGE = { version: 0, headerType: 1, header: 2 };
const SCHEMA = { fields: 1, metadata: 2, features: 3 };
const FIELD = { name: 0, nullable: 1, typeKind: 2, type: 3, dictionary: 4, children: 5, metadata: 6 };
const KEY_VALUE = { key: 0, value: 1 };
const TYPE_KINDS = { int64: 2, double: 3, string: 5, boolean: 6 };
const [SCHEMA_HEADER, DOUBLE_PRECISION, MAX_SLOTS] = [1, 2, 7];

/** An IPC message starts with -1 and its length, or before Arrow 0.15 with the length alone. */
const CONTINUATION = -1;
const PREFIX_BYTES = 8;

/** Takes and returns the base64 of an IPC message. One that cannot be read stays as it is. */
export function updateArrowSchema(base64: string, change: SchemaChange): string {
  const message = Buffer.from(base64, "base64");
  const old = SchemaMessage.parse(message);
  if (!old) return base64;
  const kept = old.fields.filter((field) => !change.drop.includes(old.nameOf(field)));
  if (change.append.length === 0 && change.nowNullable.length === 0) {
    const original = kept.length === old.fields.length ? message : embeddedMessage(message, kept.length);
    if (original) return original.toString("base64");
  }
  return extend(old, kept, change).toString("base64");
}

/** Positions count from the start of the whole message. 0 stands for an absent field. */
class SchemaMessage {
  readonly bytes: Buffer;
  readonly buffer: ByteBuffer;
  readonly root: number;
  readonly schema: number;
  readonly fields: number[];

  static parse(bytes: Buffer): SchemaMessage | undefined {
    const message = bytes.length > PREFIX_BYTES ? new SchemaMessage(bytes) : undefined;
    return message?.fields.length && message.fields.every((field) => field > 0 && field < bytes.length)
      ? message
      : undefined;
  }

  private constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.buffer = new ByteBuffer(bytes);
    this.root = this.buffer.__indirect(bytes.readInt32LE() === CONTINUATION ? PREFIX_BYTES : 4);
    this.schema = this.follow(this.root, MESSAGE.header);
    this.fields = this.tables(this.schema, SCHEMA.fields);
  }

  slot(table: number, slot: number): number {
    const offset = this.buffer.__offset(table, 4 + 2 * slot);
    return offset && table + offset;
  }

  follow(table: number, slot: number): number {
    const position = this.slot(table, slot);
    return position && this.buffer.__indirect(position);
  }

  tables(table: number, slot: number): number[] {
    const list = this.follow(table, slot);
    const length = list && Math.min(this.buffer.readInt32(list), this.bytes.length);
    return Array.from({ length }, (_, k) => this.buffer.__indirect(list + 4 + 4 * k));
  }

  text(table: number, slot: number): string {
    const start = this.follow(table, slot);
    return start > 0 ? this.bytes.subarray(start + 4, start + 4 + this.buffer.readInt32(start)).toString() : "";
  }

  nameOf(field: number): string {
    return this.text(field, FIELD.name);
  }
}

/** The message that `extend` was given, if that had this many fields. */
function embeddedMessage(bytes: Buffer, fieldCount: number): Buffer | undefined {
  for (let at = PREFIX_BYTES; at + PREFIX_BYTES < bytes.length; at += PREFIX_BYTES) {
    const rest = bytes.subarray(at);
    const isMessage = rest.readInt32LE() === CONTINUATION && rest.readInt32LE(4) === rest.length - PREFIX_BYTES;
    if (isMessage && SchemaMessage.parse(rest)?.fields.length === fieldCount) return rest;
  }
  return undefined;
}

function extend(old: SchemaMessage, kept: number[], change: SchemaChange): Buffer {
  const { append, nowNullable } = change;
  const builder = new Builder();
  builder.prep(PREFIX_BYTES, old.bytes.length);
  for (let k = old.bytes.length - 1; k >= 0; k--) builder.writeInt8(old.bytes[k]);
  // The builder counts from the end.
  const start = builder.offset();
  const keepSlots = (table: number, slots: number[]) => {
    for (const slot of slots)
      if (old.slot(table, slot)) builder.addFieldOffset(slot, start - old.follow(table, slot), 0);
  };
  const asNullable = (field: number) => {
    builder.startObject(MAX_SLOTS);
    keepSlots(field, [FIELD.name, FIELD.type, FIELD.dictionary, FIELD.children, FIELD.metadata]);
    return endField(builder, old.bytes[old.slot(field, FIELD.typeKind)]);
  };
  const fields = vectorOf(builder, [
    ...kept.map((field) => (nowNullable.includes(old.nameOf(field)) ? asNullable(field) : start - field)),
    ...append.map((column) => addedField(builder, column)),
  ]);
  // pyarrow takes pandas' description from here, and not from the footer.
  const updated = (pair: number) => {
    if (old.text(pair, KEY_VALUE.key) !== PANDAS_KEY) return start - pair;
    const value = builder.createString(updatePandas(old.text(pair, KEY_VALUE.value), change));
    builder.startObject(MAX_SLOTS);
    keepSlots(pair, [KEY_VALUE.key]);
    builder.addFieldOffset(KEY_VALUE.value, value, 0);
    return builder.endObject();
  };
  const pairs = old.tables(old.schema, SCHEMA.metadata).map(updated);
  const metadata = pairs.length && vectorOf(builder, pairs);

  builder.startObject(MAX_SLOTS);
  builder.addFieldOffset(SCHEMA.fields, fields, 0);
  builder.addFieldOffset(SCHEMA.metadata, metadata, 0);
  keepSlots(old.schema, [SCHEMA.features]);
  const schema = builder.endObject();
  builder.startObject(MAX_SLOTS);
  builder.addFieldInt16(MESSAGE.version, old.buffer.readInt16(old.slot(old.root, MESSAGE.version)), 0);
  builder.addFieldInt8(MESSAGE.headerType, SCHEMA_HEADER, 0);
  builder.addFieldOffset(MESSAGE.header, schema, 0);
  builder.finish(builder.endObject());
  const body = builder.asUint8Array();
  return Buffer.concat([new Uint8Array(Int32Array.of(CONTINUATION, body.length).buffer), body]);
}

function addedField(builder: Builder, column: AddedColumn): number {
  const [name, children] = [builder.createString(column.name), vectorOf(builder, [])];
  builder.startObject(MAX_SLOTS);
  if (column.type === "double") builder.addFieldInt16(0, DOUBLE_PRECISION, 0);
  if (column.type === "int64") {
    // Its width, and that it is signed.
    builder.addFieldInt32(0, 64, 0);
    builder.addFieldInt8(1, 1, 0);
  }
  const type = builder.endObject();
  builder.startObject(MAX_SLOTS);
  builder.addFieldOffset(FIELD.name, name, 0);
  builder.addFieldOffset(FIELD.type, type, 0);
  builder.addFieldOffset(FIELD.children, children, 0);
  return endField(builder, TYPE_KINDS[column.type]);
}

function endField(builder: Builder, typeKind: number): number {
  builder.addFieldInt8(FIELD.nullable, 1, 0);
  builder.addFieldInt8(FIELD.typeKind, typeKind, 0);
  return builder.endObject();
}

function vectorOf(builder: Builder, tables: number[]): number {
  builder.startVector(4, tables.length, 4);
  for (const table of tables.toReversed()) builder.addOffset(table);
  return builder.endVector();
}
