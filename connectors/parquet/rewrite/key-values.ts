// Brings the copies of the schema in a footer up to date, or Polars and Spark would hide the added columns.
import { isUtf8 } from "node:buffer";
import type { AddedColumn } from "../../../src/table/source.js";
import { asBuffer } from "../../bytes.js";
import { appendEntries, removeEntries } from "../../json-list.js";
import { PANDAS_KEY, updatePandas } from "../../pandas.js";
import { ARROW_SCHEMA, AVRO_SCHEMAS, SPARK_SCHEMA } from "../format/known-keys.js";
import type { KeyValue } from "../format/metadata.js";
import type { SchemaChange } from "./arrow-schema.js";

type Update = (text: string, change: SchemaChange) => string | Promise<string>;

const JVM_TYPES = { boolean: "boolean", int64: "long", double: "double", string: "string" } satisfies Record<
  AddedColumn["type"],
  string
>;

/** For a schema in JSON that lists its columns under `fields`. */
function fieldsAs(entryOf: (name: string, type: string) => object): Update {
  return (text, { append, drop }) => {
    const dropped = drop.flatMap((name) => Object.values(JVM_TYPES).map((type) => entryOf(name, type)));
    const added = append.map(({ name, type }) => entryOf(name, JVM_TYPES[type]));
    return appendEntries(removeEntries(text, dropped), "fields", added);
  };
}

const updateAvro = fieldsAs((name, type) => ({ name, type: ["null", type], default: null }));

const UPDATES = new Map<string, Update>([
  [ARROW_SCHEMA, async (text, change) => (await import("./arrow-schema.js")).updateArrowSchema(text, change)],
  [PANDAS_KEY, updatePandas],
  [SPARK_SCHEMA, fieldsAs((name, type) => ({ name, type, nullable: true, metadata: {} }))],
  ...AVRO_SCHEMAS.map((key) => [key, updateAvro] as const),
]);

export function updateKeyValues(pairs: readonly KeyValue[], change: SchemaChange): Promise<KeyValue[]> {
  const updated = async (pair: KeyValue): Promise<KeyValue> => {
    const update = UPDATES.get(asBuffer(pair.key).toString());
    if (!pair.value || !update) return pair;
    // As Latin-1, any bytes come back as they were.
    const encoding = isUtf8(pair.value) ? "utf8" : "latin1";
    return { ...pair, value: Buffer.from(await update(asBuffer(pair.value).toString(encoding), change), encoding) };
  };
  return Promise.all(pairs.map(updated));
}
