// Gives a column of another table the type that it has in the input. No value changes, or the error names the column.
import { Data, DataType, Dictionary, type Field, Int32, makeData, Vector, vectorFromArray } from "apache-arrow";
import { quote } from "../../src/base/column-names.js";
import { UnshuffleError } from "../../src/base/errors.js";
import { indices } from "../../src/math/take.js";
import { Spans } from "../../src/table/spans.js";
import { concatenate, extendFirst } from "../arrow/dictionaries.js";
import { gather } from "../arrow/gather.js";
import { isNull, layoutOf, validityOf } from "../arrow/layout.js";
import { isText } from "../arrow/levels.js";
import { signatureOf } from "../arrow/types.js";
import { dictionaryOf } from "../arrow/value-key.js";
import { JSON_EXTENSION } from "../text/arrow-type.js";
import { spellerOf } from "../text/from-arrow.js";
import { JSON_SPELLING } from "../text/jsonl/syntax.js";
import { quoted } from "../text/scan/file.js";
import { parseColumn } from "./parse.js";

const BARE_SPELLING = { missing: "", text: (text: string) => text, literal: (literal: string) => literal };

/** `data` starts at offset 0, as what `gather` returns does. A dictionary gets 32-bit indices, which writers narrow. */
export function cast(data: Data, from: Field, to: Field): Data {
  if (!to.nullable && data.nullCount > 0) {
    throw cannotTake(to.name, "a null, which the input's column does not allow", "Make that column nullable");
  }
  return castValues(data, from, to, to.name);
}

function castValues(data: Data, from: Field, to: Field, column: string): Data {
  const { type } = to;
  const { length, nullCount } = data;
  const refuse = (text?: string): never => {
    const found = text === undefined ? `values of type ${from.type}` : quoted(text);
    throw cannotTake(column, `${found}, which the input's type ${type} cannot`, "Give both tables the same type");
  };
  if (signatureOf(from.type) === signatureOf(type) && isJson(from) === isJson(to)) return data;
  if (DataType.isDictionary(data.type)) {
    const values = decode(data as Data<Dictionary>);
    return castValues(values, from.clone({ type: values.type }), to, column);
  }
  if (DataType.isDictionary(type)) {
    if (type.dictionary.children?.length) refuse();
    const values = new Vector([castValues(data, from, to.clone({ type: type.dictionary }), column)]);
    const nullBitmap = validityOf(values.data[0]);
    const wide = new Dictionary(type.dictionary, new Int32(), type.id);
    return makeData({ type: wide, length, nullBitmap, data: indices(length), dictionary: values });
  }
  if (nullCount === length) return nulls(type, length);
  if (!haveOneShape(data.type, type)) {
    if (DataType.isUnion(type) || DataType.isNull(type)) refuse();
    const spell = spellerOf(from, data, { column, spelling: isJson(to) ? JSON_SPELLING : BARE_SPELLING });
    const unquote = isJson(from) && !isJson(to);
    const texts = Array.from({ length }, (_, row) => (isNull(data, row) ? null : spell(row)));
    return parseColumn(
      unquote ? texts.map((text) => (text?.[0] === '"' ? JSON.parse(text) : text)) : texts,
      type,
      refuse,
    );
  }
  const members: Field[] = from.type.children;
  const children = (type.children ?? []).map((child: Field, k: number) => {
    const place = DataType.isStruct(type) ? members.findIndex(({ name }) => name === child.name) : k;
    return castValues(data.children[place], members[place], child, column);
  });
  const widen = type.OffsetArrayType === BigInt64Array ? BigInt : Number;
  const offsets = data.valueOffsets && type.OffsetArrayType.from(data.valueOffsets, widen);
  return new Data(type, 0, length, nullCount, [offsets, data.values, data.nullBitmap, data.typeIds], children);
}

/** Whether the two differ only in the width of their offsets, and in the types and order of their members. */
function haveOneShape(from: DataType, to: DataType): boolean {
  const layout = layoutOf(to);
  if (layout !== layoutOf(from)) return false;
  if (layout === "bytes") return !isText(from) && !isText(to);
  const membersOf = (type: DataType) => JSON.stringify(type.children.map(({ name }) => name).sort());
  return layout === "struct" ? membersOf(from) === membersOf(to) : layout === "list";
}

function decode(data: Data<Dictionary>): Data {
  const entries = concatenate(dictionaryOf(data).data);
  const spans = new Spans();
  for (let row = 0; row < data.length; row++) {
    if (isNull(data, row)) spans.add(1, 0);
    else spans.add(0, Number(data.values[row]));
  }
  return gather([entries, nulls(entries.type, 1)], spans, extendFirst);
}

/** With room for every value, which apache-arrow's builders leave out where all are null. */
function nulls(type: DataType, length: number): Data {
  const layout = layoutOf(type);
  if (layout === "null" || layout === "dictionary") return vectorFromArray(Array(length).fill(null), type).data[0];
  const { stride } = new Data(type, 0, 0);
  const childLength = layout === "list" ? 0 : length * stride;
  const children = (type.children ?? []).map((child) => nulls(child.type, childLength));
  const values = new type.ArrayType(length * (layout === "view" ? 16 : stride));
  const buffers = [new type.OffsetArrayType(length + 1), values, new Uint8Array(8 * Math.ceil(length / 64))] as const;
  return new Data(type, 0, length, length, [...buffers], children);
}

const isJson = ({ metadata }: Field) => metadata.get(JSON_EXTENSION[0]) === JSON_EXTENSION[1];

function cannotTake(column: string, held: string, advice: string): UnshuffleError {
  return new UnshuffleError("COLUMN_TYPE", `Column ${quote(column)} of the records holds ${held}. ${advice}.`);
}
