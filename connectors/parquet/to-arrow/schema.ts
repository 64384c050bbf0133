import * as arrow from "apache-arrow";
import { quote } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { copySchema, signatureOf } from "../../arrow/types.js";
import {
  ARROW_SCHEMA,
  AVRO_SCHEMAS,
  EXTENSION_NAME,
  FIELD_ID,
  SPARK_SCHEMA,
  WAS_INT96,
  WAS_REQUIRED,
} from "../format/known-keys.js";
import { Physical } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import type { Shape } from "../format/shape.js";
import { keyValuesOf, mergedShapeOf, type Table, type TableFile } from "../table/table.js";
import { hintsOf, storedSchema, withoutExtension } from "./hints.js";

const { DataType, TimeUnit } = arrow;

const UNITS = { ms: TimeUnit.MILLISECOND, us: TimeUnit.MICROSECOND, ns: TimeUnit.NANOSECOND };
const PRECISIONS = { 16: arrow.Precision.HALF, 32: arrow.Precision.SINGLE, 64: arrow.Precision.DOUBLE };

/** The digits that Arrow's decimals of 128 and 256 bits hold. */
const [MAX_NARROW_DIGITS, MAX_DIGITS] = [38, 76];

/** These describe one Parquet file's columns, and would mislead the reader of any other file. */
const LOCAL_KEYS = [ARROW_SCHEMA, SPARK_SCHEMA, ...AVRO_SCHEMAS];
const isLocal = (key: string) => LOCAL_KEYS.includes(key) || key.startsWith(WAS_REQUIRED);

/** With the first file's metadata. */
export function schemaOf(table: Table, names: readonly string[]): arrow.Schema {
  const hints = hintsOf(table, names);
  const fields = names.map((name) => fieldOf(mergedShapeOf(table, name), hints.get(name)));
  return copySchema(new arrow.Schema(fields, metadataOf(table.files[0])));
}

export function metadataOf(file: TableFile): Map<string, string> {
  return new Map([...(storedSchema(file)?.metadata ?? []), ...keyValuesOf(file)].filter(([key]) => !isLocal(key)));
}

function fieldOf(shape: Shape, hint?: arrow.Field): arrow.Field {
  const { name, kind, fieldId, leaf } = shape;
  const type = typeOf(shape, hint?.type);
  // An extension on views, such as GeoArrow's, stands on plain text and binary too.
  const isAsHinted = !hint || signatureOf(type) === signatureOf(hint.type).replace(/(?<=Utf8|Binary)View/g, "");
  const metadata = isAsHinted ? new Map(hint?.metadata) : withoutExtension(hint.metadata);
  if (fieldId !== undefined) metadata.set(FIELD_ID, String(fieldId));
  const annotation = kind === "leaf" && leaf.meaning.kind;
  if (annotation === "uuid" || annotation === "json") metadata.set(EXTENSION_NAME, `arrow.${annotation}`);
  if (annotation === "int96") metadata.set(WAS_INT96, "true");
  return new arrow.Field(name, type, annotation === "null" || shape.isNullable, metadata);
}

function typeOf({ kind, leaf, children }: Shape, hint?: arrow.DataType): arrow.DataType {
  const fields = children.map((child, k) => fieldOf(child, hint?.children?.[k]));
  if (kind === "struct") return new arrow.Struct(fields);
  if (kind === "list" && DataType.isFixedSizeList(hint)) return new arrow.FixedSizeList(hint.listSize, fields[0]);
  if (kind === "list") return DataType.isLargeList(hint) ? new arrow.LargeList(fields[0]) : new arrow.List(fields[0]);
  if (kind === "map") {
    const [key, value] = fields[0].type.children;
    const entries = fields[0].clone({ type: new arrow.Struct([key.clone({ nullable: false }), value]) });
    return new arrow.Map_(entries, DataType.isMap(hint) && hint.keysSorted);
  }
  if (!DataType.isDictionary(hint)) return leafType(leaf, hint);
  const values = leafType(leaf, hint.dictionary);
  // Wide indices, since each row group has a dictionary of its own.
  return leaf.type === Physical.BYTE_ARRAY
    ? new arrow.Dictionary(values, new arrow.Int32(), null, hint.isOrdered)
    : values;
}

function leafType({ meaning, width, path }: Leaf, hint?: arrow.DataType): arrow.DataType {
  switch (meaning.kind) {
    case "null":
      return new arrow.Null();
    case "boolean":
      return new arrow.Bool();
    case "integer":
      if (DataType.isDuration(hint) && meaning.bits === 64 && meaning.signed) return hint;
      return new arrow.Int(meaning.signed, meaning.bits as 8 | 16 | 32 | 64);
    case "float":
      return new arrow.Float(PRECISIONS[meaning.bits]);
    case "decimal": {
      const { scale, precision } = meaning;
      if (precision <= MAX_DIGITS)
        return new arrow.Decimal(scale, precision, precision > MAX_NARROW_DIGITS ? 256 : 128);
      throw cannotConvert(path, `its decimals have ${precision} digits, and Arrow's at most ${MAX_DIGITS}`);
    }
    case "date":
      return new arrow.DateDay();
    case "time":
      return new arrow.Time(UNITS[meaning.unit], meaning.unit === "ms" ? 32 : 64);
    case "timestamp": {
      const zone = (DataType.isTimestamp(hint) && hint.timezone) || "UTC";
      return new arrow.Timestamp(UNITS[meaning.unit], meaning.utc ? zone : null);
    }
    case "int96":
      return new arrow.TimestampNanosecond(DataType.isTimestamp(hint) ? hint.timezone : null);
    case "interval":
      return new arrow.IntervalMonthDayNano();
    case "text":
    case "json":
      return DataType.isLargeUtf8(hint) ? hint : new arrow.Utf8();
    default:
      if (width) return new arrow.FixedSizeBinary(width);
      return DataType.isLargeBinary(hint) ? hint : new arrow.Binary();
  }
}

export function cannotConvert(path: readonly string[], reason: string): UnshuffleError {
  const advice = "Write Parquet, with one output file for each input file, which keeps it as it is";
  return new UnshuffleError(
    "LOSSY_CONVERSION",
    `Column ${quote(path.join("."))} cannot be converted: ${reason}. ${advice}.`,
  );
}
