// What Arrow's writers note, under `ARROW:schema`, of the types that Parquet lacks.
import { DataType, type Field, List, type Schema } from "apache-arrow";
import { quote } from "../../../src/base/column-names.js";
import { CONTINUATION, decodeKnownFields } from "../../arrow/ipc/metadata.js";
import { mapFields } from "../../arrow/types.js";
import { ARROW_SCHEMA } from "../format/known-keys.js";
import { conflict, keyValuesOf, type Table, type TableFile } from "../table/table.js";

/** One that cannot be read is ignored, since the values are the same without it. */
export function storedSchema(file: TableFile): Schema | undefined {
  try {
    const bytes = Buffer.from(keyValuesOf(file).get(ARROW_SCHEMA) ?? "", "base64");
    return decodeKnownFields(bytes.subarray(bytes.readInt32LE() === CONTINUATION ? 8 : 4));
  } catch {
    return undefined;
  }
}

/**
 * The first file's hints for the named columns. Lists keep a fixed size only if all files give the same. Files that
 * count a duration in different units conflict, since Parquet itself holds only the counts.
 */
export function hintsOf({ files }: Table, names: readonly string[]): Map<string, Field> {
  const byName = (file: TableFile) => new Map(storedSchema(file)?.fields.map((field) => [field.name, field]));
  const hints = new Map([...byName(files[0])].filter(([name]) => names.includes(name)));
  const fragile = [...hints].filter(([, hint]) => unitsOf(hint) || sizesOf(hint));
  for (const file of fragile.length > 0 ? files.slice(1) : []) {
    const others = byName(file);
    for (const [name, hint] of fragile) {
      const other = others.get(name);
      if (unitsOf(other) && unitsOf(other) !== unitsOf(hint)) {
        throw conflict(file, `holds ${quote(name)} as ${unitsOf(other)}, not as ${unitsOf(hint)} like the first file`);
      }
      if (sizesOf(other) !== sizesOf(hint)) hints.set(name, mapFields(hint, withFreeSize));
    }
  }
  return hints;
}

const typesIn = (type: DataType): DataType[] => [
  type,
  ...(type.children ?? []).flatMap((child) => typesIn(child.type)),
];
const unitsOf = (field?: Field) => (field ? typesIn(field.type).filter(DataType.isDuration).join() : "");
const sizesOf = (field?: Field) =>
  (field ? typesIn(field.type) : []).flatMap((type) => (DataType.isFixedSizeList(type) ? type.listSize : [])).join();

function withFreeSize(field: Field): Field {
  if (!DataType.isFixedSizeList(field.type)) return field;
  return field.clone({ type: new List(field.type.children[0]), metadata: withoutExtension(field.metadata) });
}

/** Readers reject a file in which an extension stands on another type than its own. */
export const withoutExtension = (metadata: ReadonlyMap<string, string>) =>
  new Map([...metadata].filter(([key]) => !key.startsWith("ARROW:extension:")));
