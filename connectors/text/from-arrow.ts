import { isUtf8 } from "node:buffer";
import { type Data, DataType, type Field, makeVector, Precision, type RecordBatch } from "apache-arrow";
import { UnshuffleError } from "../../src/base/errors.js";
import { lowerBound } from "../../src/table/moves.js";
import { asBuffer } from "../bytes.js";
import { JSON_EXTENSION } from "./arrow-type.js";
import { JSON_SPELLING } from "./jsonl/syntax.js";
import { printDecimal, printFloat32, timePrinterOf } from "./print.js";
import { quoted } from "./scan/file.js";
import { printDouble } from "./scan/numbers.js";
import type { Spelling } from "./scan/syntax.js";

type Speller = (row: number) => string;

interface Target {
  /** The top-level column, for messages. */
  column: string;
  spelling: Spelling;
}

/** Keeps the text of a large batch well below the longest string that the engine allows. */
const BLOCK_CHARACTERS = 2 ** 20;

/** The batches as UTF-8, a line for each row. */
export async function* printBatches(
  batches: AsyncIterable<RecordBatch>,
  spelling: Spelling,
  lineOf: (cells: string[]) => string,
): AsyncIterable<Uint8Array> {
  for await (const { schema, data, numRows } of batches) {
    const spellers = schema.fields.map((field, k) =>
      spellerOf(field, data.children[k], { column: field.name, spelling }),
    );
    let block = "";
    for (let row = 0; row < numRows; row++) {
      block += `${lineOf(spellers.map((spell) => spell(row)))}\n`;
      if (block.length < BLOCK_CHARACTERS && row + 1 < numRows) continue;
      yield Buffer.from(block);
      block = "";
    }
  }
}

export function spellerOf(field: Field, data: Data, target: Target): Speller {
  const { missing } = target.spelling;
  if (data.nullCount === data.length || DataType.isNull(data.type)) return () => missing;
  const spell = valueSpellerOf(field, data, target);
  return data.nullCount > 0 ? (row) => (data.getValid(row) ? spell(row) : missing) : spell;
}

function valueSpellerOf(field: Field, data: Data, target: Target): Speller {
  const { type } = data;
  const { text, literal } = target.spelling;
  const isJson = target.spelling === JSON_SPELLING;
  const extension = field.metadata.get(JSON_EXTENSION[0]);
  const vector = makeVector(data);

  if (DataType.isDictionary(type)) return dictionarySpellerOf(field, data, target);
  if (DataType.isBool(type) || DataType.isInt(type)) return (row) => literal(`${vector.get(row)}`);
  if (DataType.isDecimal(type)) return (row) => literal(printDecimal(data, row, type.scale));
  if (DataType.isFloat(type)) {
    const print = type.precision === Precision.SINGLE ? printFloat32 : printDouble;
    return (row) => {
      const value = vector.get(row);
      if (isJson && !Number.isFinite(value)) throw lossy(target, `${value}, which JSON cannot express`);
      return literal(print(value));
    };
  }
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type) || DataType.isUtf8View(type)) {
    const stringAt = DataType.isUtf8View(type) ? (row: number) => vector.get(row) : stringsOf(data, target);
    return isJson && extension === JSON_EXTENSION[1]
      ? (row) => embed(stringAt(row), target)
      : (row) => text(stringAt(row));
  }
  if (DataType.isFixedSizeBinary(type) && extension === "arrow.uuid") {
    return (row) =>
      text(
        asBuffer(vector.get(row))
          .toString("hex")
          .replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
      );
  }
  const printTime = timePrinterOf(data);
  if (printTime) return (row) => text(printTime(row));
  const json = nestedSpellerOf(data, { ...target, spelling: JSON_SPELLING });
  return isJson ? json : (row) => text(json(row));
}

/** Lists become JSON arrays, structs objects, and maps arrays of their entries. */
function nestedSpellerOf({ type, children, valueOffsets }: Data, target: Target): Speller {
  const fields: Field[] = type.children ?? [];
  if (fields.length === 0 || DataType.isUnion(type))
    throw lossy(target, `values of type ${type}, which have no exact text`);
  const spellers = fields.map((field, k) => spellerOf(field, children[k], target));
  if (DataType.isStruct(type)) {
    const keys = fields.map(({ name }) => JSON.stringify(name));
    return (row) => `{${spellers.map((spell, k) => `${keys[k]}:${spell(row)}`).join()}}`;
  }
  const startOf = (row: number) => (DataType.isFixedSizeList(type) ? row * type.listSize : Number(valueOffsets[row]));
  return (row) => {
    const start = startOf(row);
    return `[${Array.from({ length: startOf(row + 1) - start }, (_, k) => spellers[0](start + k)).join()}]`;
  };
}

function dictionarySpellerOf(field: Field, { dictionary, values }: Data, target: Target): Speller {
  const pieces = dictionary?.data ?? [];
  const spellers = pieces.map((piece) => spellerOf(field, piece, target));
  const starts = [0];
  for (const { length } of pieces) starts.push(starts[starts.length - 1] + length);
  return (row) => {
    const index = Number(values[row]);
    const piece = lowerBound(starts, index + 1) - 1;
    return spellers[piece](index - starts[piece]);
  };
}

/** Arrow's own getter would drop a leading byte-order mark and hide invalid bytes. */
function stringsOf({ values, valueOffsets }: Data, target: Target): (row: number) => string {
  const bytes = asBuffer(values);
  return (row) => {
    const [start, end] = [Number(valueOffsets[row]), Number(valueOffsets[row + 1])];
    const text = bytes.toString("utf8", start, end);
    if (text.includes("\ufffd") && !isUtf8(bytes.subarray(start, end))) throw lossy(target, "bytes that are not UTF-8");
    return text;
  };
}

/** JSON text as a value on one line. */
function embed(json: string, target: Target): string {
  try {
    JSON.parse(json);
  } catch {
    throw lossy(target, `${quoted(json)}, which is not JSON`);
  }
  return json.replace(/[\r\n]/g, " ");
}

function lossy({ column }: Target, what: string): UnshuffleError {
  return new UnshuffleError(
    "LOSSY_CONVERSION",
    `Column ${quoted(column)} holds ${what}. Write Parquet or Arrow instead.`,
  );
}
