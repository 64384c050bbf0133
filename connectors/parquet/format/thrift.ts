// Thrift's compact protocol. Fields that a struct does not declare are kept as bytes and written back,
// which is what lets a footer from a newer writer pass through whole.

import { ByteWriter } from "../../byte-writer.js";
import { type ByteReader, EndOfData } from "./bytes.js";

const [STOP, TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID] = Array(14).keys();

/** Parquet's own structs nest 7 deep. */
const MAX_DEPTH = 64;

export interface Kind<Value> {
  wire: number;
  read(reader: ByteReader, wire: number): Value;
  write(writer: ByteWriter, value: Value): void;
}

export type ValueOf<Of> = Of extends Kind<infer Value> ? Value : never;

const integer = (wire: number): Kind<number> => ({
  wire,
  read: (reader) => reader.zigzag(),
  write: (writer, value) => writer.zigzag(value),
});

export const i8: Kind<number> = {
  wire: BYTE,
  read: (reader) => reader.byte(),
  write: (writer, value) => writer.byte(value),
};
export const i32 = integer(I32);
export const i64 = integer(I64);

/** For fields only, whose header holds the value. */
export const bool: Kind<boolean> = { wire: TRUE, read: (_, wire) => wire === TRUE, write: () => {} };

export const binary: Kind<Uint8Array> = {
  wire: BINARY,
  read: (reader) => reader.take(reader.varint()),
  write(writer, value) {
    writer.varint(value.length);
    writer.copy(value);
  },
};

export function list<Item>(item: Kind<Item>): Kind<Item[]> {
  return {
    wire: LIST,
    read: (reader) => Array.from({ length: readListHeader(reader).length }, () => item.read(reader, item.wire)),
    write(writer, items) {
      writer.byte((Math.min(items.length, 15) << 4) | item.wire);
      if (items.length >= 15) writer.varint(items.length);
      for (const value of items) item.write(writer, value);
    },
  };
}

export interface RawField {
  id: number;
  wire: number;
  bytes: Uint8Array;
}

type Fields = Record<string, readonly [id: number, kind: Kind<unknown>]>;
type Members<Of extends Fields> = { -readonly [Name in keyof Of]: ValueOf<Of[Name][1]> };

export function struct<const Always extends Fields, const Sometimes extends Fields>(
  required: Always,
  optional: Sometimes,
): Kind<Members<Always> & Partial<Members<Sometimes>> & { undeclared?: RawField[] }> {
  const declared = Object.entries({ ...required, ...optional }).map(([name, [id, kind]]) => ({ name, id, kind }));
  const byId = new Map(declared.map((field) => [field.id, field]));
  const requiredNames = Object.keys(required);
  return {
    wire: STRUCT,
    read(reader) {
      const members: Record<string, unknown> = {};
      const undeclared: RawField[] = [];
      readFields(reader, (id, wire) => {
        const field = byId.get(id);
        if (field?.kind.wire === (wire === FALSE ? TRUE : wire)) members[field.name] = field.kind.read(reader, wire);
        else undeclared.push({ id, wire, bytes: readRaw(reader, wire) });
      });
      const missing = requiredNames.find((name) => !(name in members));
      if (missing) throw new Error(`the field ${missing} is missing`);
      if (undeclared.length > 0) members.undeclared = undeclared;
      return members as Members<Always> & Partial<Members<Sometimes>>;
    },
    write(writer, value) {
      const members: Record<string, unknown> = value;
      const present = declared.filter(({ name }) => members[name] !== undefined);
      const undeclared = value.undeclared?.filter((raw) => !present.some(({ id }) => id === raw.id)) ?? [];
      let lastId = 0;
      for (const field of [...present, ...undeclared].sort((a, b) => a.id - b.id)) {
        if ("kind" in field) {
          writeFieldHeader(writer, field.id, lastId, members[field.name] === false ? FALSE : field.kind.wire);
          field.kind.write(writer, members[field.name]);
        } else {
          writeFieldHeader(writer, field.id, lastId, field.wire);
          writer.copy(field.bytes);
        }
        lastId = field.id;
      }
      writer.byte(STOP);
    },
  };
}

export function decode<Value>(kind: Kind<Value>, reader: ByteReader): Value {
  return kind.read(reader, kind.wire);
}

export function encode<Value>(kind: Kind<Value>, value: Value): Uint8Array {
  const writer = new ByteWriter();
  kind.write(writer, value);
  return writer.finish();
}

function readFields(reader: ByteReader, readValue: (id: number, wire: number) => void): void {
  let id = 0;
  for (let header = reader.byte(); header !== STOP; header = reader.byte()) {
    id = header >> 4 ? id + (header >> 4) : reader.zigzag();
    readValue(id, header & 15);
  }
}

function writeFieldHeader(writer: ByteWriter, id: number, lastId: number, wire: number): void {
  const isNear = id > lastId && id - lastId <= 15;
  writer.byte(isNear ? ((id - lastId) << 4) | wire : wire);
  if (!isNear) writer.zigzag(id);
}

function readListHeader(reader: ByteReader): { length: number; wire: number } {
  const header = reader.byte();
  const length = header >> 4 === 15 ? reader.varint() : header >> 4;
  if (length > reader.remaining) throw new EndOfData();
  return { length, wire: header & 15 };
}

function readRaw(reader: ByteReader, wire: number): Uint8Array {
  const start = reader.offset;
  skip(reader, wire, 0);
  return reader.bytes.subarray(start, reader.offset);
}

function skip(reader: ByteReader, wire: number, depth: number): void {
  if (depth > MAX_DEPTH) throw new Error("its metadata nests too deeply");
  // In a collection a boolean takes a byte of its own.
  const skipItem = (item: number) => skip(reader, item === TRUE || item === FALSE ? BYTE : item, depth + 1);
  if (wire === BYTE) reader.byte();
  else if (wire === I16 || wire === I32 || wire === I64) reader.varint();
  else if (wire === DOUBLE) reader.take(8);
  else if (wire === UUID) reader.take(16);
  else if (wire === BINARY) reader.take(reader.varint());
  else if (wire === STRUCT) readFields(reader, (_, member) => skip(reader, member, depth + 1));
  else if (wire === LIST || wire === SET) {
    const header = readListHeader(reader);
    for (let k = 0; k < header.length; k++) skipItem(header.wire);
  } else if (wire === MAP) {
    const length = reader.varint();
    const wires = length > 0 ? reader.byte() : 0;
    for (let k = 0; k < 2 * length; k++) skipItem(k % 2 ? wires & 15 : wires >> 4);
  } else if (wire !== TRUE && wire !== FALSE) throw new Error(`its metadata has the unknown field type ${wire}`);
}
