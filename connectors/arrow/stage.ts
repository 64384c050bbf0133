import { type Data, DataType, type Field, type RecordBatch, type Schema } from "apache-arrow";
import { quote } from "../../src/base/column-names.js";
import { UnshuffleError } from "../../src/base/errors.js";
import type { Executor } from "../../src/exec/executor.js";
import { areSafe, noCategories, renameLevels } from "../../src/table/categories.js";
import { uuidText } from "../../src/table/level-text.js";
import { PartWriter } from "../../src/table/part-writer.js";
import type { ColumnRequest, ColumnValues, Staged } from "../../src/table/source.js";
import { type Declared, labelsOf, settleKinds } from "../text/settle.js";
import { columnsOf, selectFields } from "./batch.js";
import { layoutOf } from "./layout.js";
import { categoriesOf, isText } from "./levels.js";
import { hasNumbers, numbersOf } from "./numbers.js";

/**
 * Decodes the requested columns, which the batches may hold in any order and among others. Parts are placed in
 * `memory` only for a table that is there already: they then share its plain doubles.
 */
export async function stageBatches(
  schema: Schema,
  batches: AsyncIterable<RecordBatch> | Iterable<RecordBatch>,
  requests: readonly ColumnRequest[],
  executor: Executor,
  place: "memory" | "scratch" = "scratch",
): Promise<Staged> {
  const names = requests.map((request) => request.name);
  const kinds = selectFields(schema, names).fields.map((field, k) => kindOf(field, requests[k].as));
  const writer = new PartWriter(requests.length, executor, place);
  for await (const batch of batches) {
    const columns = columnsOf(batch, names);
    await writer.add(batch.numRows, (column, start, count) => {
      const data = count === batch.numRows ? columns[column] : columns[column].slice(start, count);
      return decode(data, kinds[column]);
    });
  }
  return settleKinds(
    await writer.finish(),
    kinds.map((kind) => (kind === "uuid" ? "category" : kind)),
    executor,
  );
}

function decode(data: Data, kind: Declared | "uuid"): ColumnValues {
  if (kind === "opaque") return noCategories(data.length);
  if (kind === "category") return categoriesOf(data);
  if (kind === "uuid") return renameLevels(categoriesOf(data), uuidText);
  if (kind === "text") return labelsOf(categoriesOf(data));
  const numbers = numbersOf(data);
  return kind === "integer" && !areSafe(numbers) ? categoriesOf(data) : numbers;
}

function declaredBy(type: DataType): Declared {
  if (isText(type)) return "text";
  if (DataType.isBool(type) || DataType.isNull(type)) return "category";
  if (DataType.isDate(type) || DataType.isTimestamp(type)) return "time";
  if ((DataType.isInt(type) && type.bitWidth === 64) || (DataType.isDecimal(type) && type.scale === 0))
    return "integer";
  return hasNumbers(type) || DataType.isInterval(type) ? "number" : "opaque";
}

function kindOf(field: Field, wanted: ColumnRequest["as"]): Declared | "uuid" {
  const type: DataType = DataType.isDictionary(field.type) ? field.type.dictionary : field.type;
  if (wanted === "any") return field.metadata.get("ARROW:extension:name") === "arrow.uuid" ? "uuid" : declaredBy(type);
  const refusal = (advice: string) =>
    new UnshuffleError("COLUMN_TYPE", `Column ${quote(field.name)} has the type ${quote(String(type))}, ${advice}.`);
  if (["list", "fixedList", "struct", "union"].includes(layoutOf(type))) {
    throw refusal("where single values are needed. Flatten it first, or only carry it");
  }
  if (wanted === "category" || (wanted === "either" && (DataType.isBool(type) || !hasNumbers(type)))) return "category";
  if (!hasNumbers(type)) throw refusal("where numbers are needed. Convert it first, or only carry it");
  return "number";
}
