import { DataType, type Field, Precision, TimeUnit } from "apache-arrow";
import { quote } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { layoutOf } from "../../arrow/layout.js";
import { isText } from "../../arrow/levels.js";
import { toUtf8 } from "../format/bytes.js";
import { EXTENSION_NAME, FIELD_ID, WAS_INT96 } from "../format/known-keys.js";
import { Converted, Physical, Repetition, type SchemaElement } from "../format/metadata.js";

type Annotated = Omit<SchemaElement, "name">;

const valueTypeOf = (type: DataType): DataType => (DataType.isDictionary(type) ? valueTypeOf(type.dictionary) : type);

export function cannotWrite(column: string, reason: string): UnshuffleError {
  const message = `Column ${quote(column)} cannot be written to Parquet: ${reason}. Convert it first, or write Arrow.`;
  return new UnshuffleError("LOSSY_CONVERSION", message);
}

/** The field's part of a Parquet schema, depth first. `column` names it in errors. */
export function fieldElements(field: Field, column = field.name, name = field.name): SchemaElement[] {
  const type = valueTypeOf(field.type);
  const fieldId = field.metadata.get(FIELD_ID) ?? "";
  const own = {
    name: toUtf8(name),
    repetition: field.nullable || DataType.isNull(type) ? Repetition.OPTIONAL : Repetition.REQUIRED,
    fieldId: /^\d{1,9}$/.test(fieldId) ? Number(fieldId) : undefined,
  };
  const repeated = (name: string, childCount: number) => ({
    name: toUtf8(name),
    repetition: Repetition.REPEATED,
    childCount,
  });
  if (DataType.isMap(type)) {
    const [key, value] = type.children[0].type.children;
    return [
      { ...own, childCount: 1, convertedType: Converted.MAP, logicalType: { map: {} } },
      repeated("key_value", 2),
      ...fieldElements(key.clone({ nullable: false }), column, "key"),
      ...fieldElements(value, column, "value"),
    ];
  }
  switch (layoutOf(type)) {
    case "list":
    case "fixedList":
      return [
        { ...own, childCount: 1, convertedType: Converted.LIST, logicalType: { list: {} } },
        repeated("list", 1),
        ...fieldElements(type.children[0], column, "element"),
      ];
    case "struct":
      if (type.children.length === 0) throw cannotWrite(column, "it holds a struct without members");
      return [
        { ...own, childCount: type.children.length },
        ...type.children.flatMap((child) => fieldElements(child, column)),
      ];
    case "union":
      throw cannotWrite(column, "it holds a union");
    default:
      return [{ ...own, ...leafElement(type, column, field.metadata) }];
  }
}

const fixed = (typeLength: number) => ({ type: Physical.FIXED_LEN_BYTE_ARRAY, typeLength });

function leafElement(type: DataType, column: string, metadata: ReadonlyMap<string, string>): Annotated {
  const extension = metadata.get(EXTENSION_NAME);
  if (DataType.isNull(type)) return { type: Physical.INT32, logicalType: { null: {} } };
  if (DataType.isBool(type)) return { type: Physical.BOOLEAN };
  if (DataType.isInt(type)) return integerElement(type.bitWidth, type.isSigned);
  if (DataType.isDuration(type)) return { type: Physical.INT64 };
  if (DataType.isDate(type)) return { type: Physical.INT32, convertedType: Converted.DATE, logicalType: { date: {} } };
  if (DataType.isInterval(type)) return { ...fixed(12), convertedType: Converted.INTERVAL };
  if (DataType.isTime(type)) {
    const time = { isAdjustedToUtc: false, unit: unitOf(type.unit) };
    return { type: time.unit.millis ? Physical.INT32 : Physical.INT64, logicalType: { time } };
  }
  if (DataType.isTimestamp(type)) {
    if (type.unit === TimeUnit.NANOSECOND && metadata.has(WAS_INT96)) return { type: Physical.INT96 };
    const timestamp = { isAdjustedToUtc: Boolean(type.timezone), unit: unitOf(type.unit) };
    // Readers that know only the old annotation would otherwise see bare integers.
    const convertedType =
      (timestamp.unit.millis && Converted.TIMESTAMP_MILLIS) ?? (timestamp.unit.micros && Converted.TIMESTAMP_MICROS);
    return { type: Physical.INT64, convertedType, logicalType: { timestamp } };
  }
  if (DataType.isFloat(type)) {
    if (type.precision === Precision.HALF) return { ...fixed(2), logicalType: { float16: {} } };
    return { type: type.precision === Precision.SINGLE ? Physical.FLOAT : Physical.DOUBLE };
  }
  if (DataType.isDecimal(type)) {
    const { scale, precision } = type;
    if (scale < 0 || precision < Math.max(scale, 1))
      throw cannotWrite(column, `its decimals have the scale ${scale} and ${precision} digits`);
    const width = Math.min(Math.ceil((precision * Math.log2(10) + 1) / 8), type.bitWidth / 8);
    return {
      ...fixed(width),
      scale,
      precision,
      convertedType: Converted.DECIMAL,
      logicalType: { decimal: { scale, precision } },
    };
  }
  if (DataType.isFixedSizeBinary(type) && type.byteWidth > 0) {
    return {
      ...fixed(type.byteWidth),
      logicalType: extension === "arrow.uuid" && type.byteWidth === 16 ? { uuid: {} } : undefined,
    };
  }
  if (!isText(type)) return { type: Physical.BYTE_ARRAY };
  if (extension === "arrow.json")
    return { type: Physical.BYTE_ARRAY, convertedType: Converted.JSON, logicalType: { json: {} } };
  return { type: Physical.BYTE_ARRAY, convertedType: Converted.UTF8, logicalType: { string: {} } };
}

function integerElement(bitWidth: number, isSigned: boolean): Annotated {
  const type = bitWidth === 64 ? Physical.INT64 : Physical.INT32;
  if (isSigned && bitWidth >= 32) return { type };
  const convertedType = (isSigned ? Converted.INT_8 : Converted.UINT_8) + Math.log2(bitWidth / 8);
  return { type, convertedType, logicalType: { integer: { bitWidth, isSigned } } };
}

/** Parquet has no seconds, so they become milliseconds. */
function unitOf(unit: TimeUnit): { millis?: object; micros?: object; nanos?: object } {
  if (unit === TimeUnit.NANOSECOND) return { nanos: {} };
  return unit === TimeUnit.MICROSECOND ? { micros: {} } : { millis: {} };
}
