import * as arrow from "apache-arrow";
import { quote } from "../../src/base/column-names.js";
import { UnshuffleError } from "../../src/base/errors.js";

const { DataType, Type } = arrow;

const WITHOUT_PARAMETERS: Partial<Record<arrow.Type, new () => arrow.DataType>> = {
  [Type.Null]: arrow.Null,
  [Type.Bool]: arrow.Bool,
  [Type.Utf8]: arrow.Utf8,
  [Type.LargeUtf8]: arrow.LargeUtf8,
  [Type.Utf8View]: arrow.Utf8View,
  [Type.Binary]: arrow.Binary,
  [Type.LargeBinary]: arrow.LargeBinary,
  [Type.BinaryView]: arrow.BinaryView,
};

/**
 * The same schema in this copy of apache-arrow's classes, with every dictionary numbered afresh: columns that shared
 * one may stop doing so when only one of them moves.
 */
export function copySchema(schema: arrow.Schema): arrow.Schema {
  let dictionaries = 0;
  const fields = schema.fields.map((field) => copyField(field, () => dictionaries++));
  return new arrow.Schema(fields, new Map(schema.metadata));
}

function copyField({ name, type, nullable, metadata }: arrow.Field, nextId: () => number): arrow.Field {
  // apache-arrow reads an empty name as null.
  return new arrow.Field(name ?? "", copyType(type, nextId), nullable, new Map(metadata));
}

function copyType(type: arrow.DataType, nextId: () => number): arrow.DataType {
  if (DataType.isDictionary(type)) {
    const [id, indices] = [nextId(), copyType(type.indices, nextId) as arrow.Int32];
    return new arrow.Dictionary(copyType(type.dictionary, nextId), indices, id, type.isOrdered);
  }
  const children = type.children?.map((child) => copyField(child, nextId));
  if (DataType.isInt(type)) return new arrow.Int(type.isSigned, type.bitWidth);
  if (DataType.isFloat(type)) return new arrow.Float(type.precision);
  if (DataType.isDecimal(type)) return new arrow.Decimal(type.scale, type.precision, type.bitWidth);
  if (DataType.isDate(type)) return new arrow.Date_(type.unit);
  if (DataType.isTime(type)) return new arrow.Time(type.unit, type.bitWidth);
  if (DataType.isTimestamp(type)) return new arrow.Timestamp(type.unit, type.timezone || null);
  if (DataType.isDuration(type)) return new arrow.Duration(type.unit);
  if (DataType.isInterval(type)) return new arrow.Interval(type.unit);
  if (DataType.isFixedSizeBinary(type)) return new arrow.FixedSizeBinary(type.byteWidth);
  if (DataType.isList(type)) return new arrow.List(children[0]);
  if (DataType.isLargeList(type)) return new arrow.LargeList(children[0]);
  if (DataType.isFixedSizeList(type)) return new arrow.FixedSizeList(type.listSize, children[0]);
  if (DataType.isMap(type)) return new arrow.Map_(children[0], type.keysSorted);
  if (DataType.isStruct(type)) return new arrow.Struct(children);
  if (DataType.isUnion(type)) return new arrow.Union(type.mode, type.typeIds, children);
  const Plain = WITHOUT_PARAMETERS[type.typeId as arrow.Type];
  if (Plain) return new Plain();
  throw new UnshuffleError(
    "UNSUPPORTED_INPUT",
    `The Arrow type ${quote(String(type))} is not supported. Cast it first.`,
  );
}

/** Equal for two types exactly when their columns can be joined end to end. */
export function signatureOf(type: arrow.DataType): string {
  if (DataType.isDictionary(type)) return `${type.isOrdered} ${type.indices} ${signatureOf(type.dictionary)}`;
  const { typeId, bitWidth, mode, typeIds, listSize } = type as Partial<
    arrow.Decimal & arrow.Union & arrow.FixedSizeList
  > &
    Record<string, unknown>;
  if (!type.children?.length) return `${type} ${bitWidth}`;
  // Writers name a list's items as they please.
  const named = DataType.isStruct(type) || DataType.isUnion(type);
  const children = type.children.map((child) => [named && child.name, signatureOf(child.type)]);
  return JSON.stringify([typeId, mode, typeIds, listSize, children]);
}

export function refuseRepeatedNames(schema: arrow.Schema, origin: string): void {
  const seen = new Set<string>();
  for (const { name } of schema.fields) {
    if (seen.has(name)) {
      throw new UnshuffleError(
        "SCHEMA_CONFLICT",
        `${origin} has two columns named ${quote(name)}. Rename or drop one.`,
      );
    }
    seen.add(name);
  }
}

/** `first`, made nullable wherever `other` is. Columns match by name, and `origin` names `other` in errors. */
export function mergeSchemas(first: arrow.Schema, other: arrow.Schema, origin: string): arrow.Schema {
  const conflict = (fault: string) =>
    new UnshuffleError("SCHEMA_CONFLICT", `${origin} ${fault}. Give the whole table the same columns and types.`);
  refuseRepeatedNames(other, origin);
  const unmatched = new Map(other.fields.map((field) => [field.name, field]));
  const fields = first.fields.map((field) => {
    const match = unmatched.get(field.name);
    unmatched.delete(field.name);
    if (!match) throw conflict(`has no column ${quote(field.name)}`);
    if (signatureOf(field.type) === signatureOf(match.type)) return widen(field, match);
    const [found, expected] = [match, field].map(({ type }) => quote(String(type)));
    throw conflict(`holds ${quote(field.name)} as ${found}, not as ${expected} like the rows before it`);
  });
  for (const name of unmatched.keys()) throw conflict(`has a column ${quote(name)} that the rows before it lack`);
  return fields.every((field, k) => field === first.fields[k])
    ? first
    : copySchema(new arrow.Schema(fields, first.metadata));
}

function widen(field: arrow.Field, other: arrow.Field): arrow.Field {
  const nullable = field.nullable || other.nullable;
  const children: arrow.Field[] = field.type.children ?? [];
  const widened = children.map((child, k) => widen(child, other.type.children[k]));
  if (DataType.isDictionary(field.type) || widened.every((child, k) => child === children[k])) {
    return nullable === field.nullable ? field : field.clone({ nullable });
  }
  return withChildren(field.clone({ nullable }), widened);
}

const withChildren = (field: arrow.Field, children: arrow.Field[]): arrow.Field =>
  field.clone({ type: Object.create(field.type, { children: { value: children } }) });

/** The field with `change` made to it and to every field in it, outside dictionaries. */
export function mapFields(field: arrow.Field, change: (field: arrow.Field) => arrow.Field): arrow.Field {
  const children: arrow.Field[] = DataType.isDictionary(field.type) ? [] : (field.type.children ?? []);
  const mapped = children.map((child) => child && mapFields(child, change));
  return change(mapped.every((child, k) => child === children[k]) ? field : withChildren(field, mapped));
}
