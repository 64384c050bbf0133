import { type Data, DataType, type Dictionary, type Vector } from "apache-arrow";
import { concatenate } from "../../arrow/dictionaries.js";
import { isNull, validityOf } from "../../arrow/layout.js";
import { dictionaryOf } from "../../arrow/value-key.js";
import type { Cells } from "../column/cells.js";
import type { Values } from "../encoding/values.js";
import type { Shape } from "../format/shape.js";
import { cannotWrite } from "./elements.js";
import { leafValues } from "./leaf-values.js";

/** One leaf of a batch. `categories` is the dictionary that its values came from. */
export interface Shredded {
  cells: Cells;
  categories?: Values;
}

/** Cells on their way down a column: each stands at a row of the current field, or has ended at -1. */
interface Trail {
  rows: Int32Array;
  definition: Uint8Array;
  repetition?: Uint8Array;
}

/** Takes a column apart into the cells of each of its leaves. */
export function shred(data: Data, shape: Shape): Shredded[] {
  const { length } = data;
  if (shape.kind === "leaf" && !data.dictionary && !hasNulls(data)) {
    const { maxDefinition } = shape.leaf;
    return [{ cells: { rowCount: length, count: length, maxDefinition, values: leafValues(data, shape.leaf) } }];
  }
  const rows = new Int32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return descend(data, shape, { rows, definition: new Uint8Array(length) }, length);
}

const hasNulls = (data: Data) => DataType.isNull(data.type) || validityOf(data) !== undefined;

function descend(data: Data, shape: Shape, above: Trail, rowCount: number, isEntries = false): Shredded[] {
  const trail = { ...above, rows: above.rows.slice(), definition: above.definition.slice() };
  const { rows, definition, repetition } = trail;
  endAtNulls(data, shape, rows);
  if (DataType.isDictionary(data.type)) {
    for (let k = 0; k < rows.length; k++) if (rows[k] >= 0) rows[k] = Number(data.values[rows[k]]);
    return descend(entriesOf(dictionaryOf(data as Data<Dictionary>)), shape, trail, rowCount, true);
  }
  for (let k = 0; k < rows.length; k++) if (rows[k] >= 0) definition[k] = shape.definition;
  if (shape.kind === "struct")
    return shape.children.flatMap((child, k) => descend(data.children[k], child, trail, rowCount));
  if (shape.kind !== "leaf")
    return descend(data.children[0], shape.children[0], enterLists(data, shape, trail), rowCount);

  const { leaf } = shape;
  const values = leafValues(
    data,
    leaf,
    rows.filter((row) => row >= 0),
  );
  const levels = { definition: values.count < rows.length ? definition : undefined, repetition };
  const cells = { rowCount, count: rows.length, maxDefinition: leaf.maxDefinition, ...levels, values };
  return [{ cells, categories: isEntries && !leaf.width && !hasNulls(data) ? leafValues(data, leaf) : undefined }];
}

function endAtNulls(data: Data, { isNullable, leaf }: Shape, rows: Int32Array): void {
  if (!hasNulls(data)) return;
  for (let k = 0; k < rows.length; k++) {
    if (rows[k] < 0 || !isNull(data, rows[k])) continue;
    if (!isNullable) throw cannotWrite(leaf.path[0], "it holds a null in a field that is not nullable");
    rows[k] = -1;
  }
}

/** A cell at a list becomes one for each item. That of an empty list ends. */
function enterLists({ valueOffsets, stride }: Data, { slots }: Shape, { rows, definition, repetition }: Trail): Trail {
  const startOf = (row: number) => (valueOffsets ? Number(valueOffsets[row]) : row * stride);
  const lengthOf = (row: number) => (row < 0 ? 0 : startOf(row + 1) - startOf(row));
  const count = rows.reduce((sum, row) => sum + Math.max(lengthOf(row), 1), 0);
  const inner = {
    rows: new Int32Array(count).fill(-1),
    definition: new Uint8Array(count),
    repetition: new Uint8Array(count).fill(slots.repetition + 1),
  };
  for (let k = 0, at = 0; k < rows.length; k++) {
    const length = lengthOf(rows[k]);
    inner.repetition[at] = repetition?.[k] ?? 0;
    inner.definition[at] = definition[k];
    for (let item = 0, first = length && startOf(rows[k]); item < length; item++) {
      inner.rows[at + item] = first + item;
      inner.definition[at + item] = definition[k] + 1;
    }
    at += Math.max(length, 1);
  }
  return inner;
}

/** Many batches share one dictionary, whose chunks are then joined once. */
const joined = new WeakMap<Vector, Data>();

function entriesOf(dictionary: Vector): Data {
  const entries = joined.get(dictionary) ?? concatenate(dictionary.data);
  joined.set(dictionary, entries);
  return entries;
}
