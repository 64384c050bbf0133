import { Data, DataType, type Field } from "apache-arrow";
import { toInt64 } from "../../../src/table/int64.js";
import { Spans } from "../../../src/table/spans.js";
import { blankColumn, extendFirst } from "../../arrow/dictionaries.js";
import { gather } from "../../arrow/gather.js";
import type { Cells } from "../column/cells.js";
import { readCells, readDictionary } from "../column/read-cells.js";
import { RowQueue } from "../column/row-queue.js";
import { packBits } from "../encoding/plain.js";
import { noValues } from "../encoding/values.js";
import type { Leaf } from "../format/schema.js";
import { isUntyped, type Shape, type Slots } from "../format/shape.js";
import { extentOf, type Group } from "../table/table.js";
import { type Items, leafConverter } from "./leaf-data.js";
import { cannotConvert } from "./schema.js";

/** The next rows of a field, and the cells of its first leaf, whose levels its ancestors need. */
type Reader = (rowCount: number) => { data: Data; cells: Cells };

/** Puts a field of one row group together again from its leaves. `merged` is its shape over all files. */
export async function columnReader(group: Group, shape: Shape, merged: Shape, { type }: Field): Promise<Reader> {
  if (shape.kind === "leaf") {
    const extent = extentOf(group, shape.leaf);
    const queue = new RowQueue(await readCells([extent]));
    if (isUntyped(shape.leaf)) return nullReader(queue, shape, merged.leaf, type);
    const categories = DataType.isDictionary(type) ? await readDictionary(extent) : undefined;
    const convert = leafConverter(shape.leaf, type, categories);
    return (rowCount) => {
      const cells = queue.take(rowCount);
      return { data: convert(cells.values, itemsOf(cells, shape)), cells };
    };
  }
  const readers = await Promise.all(
    shape.children.map((child, k) => columnReader(group, child, merged.children[k], type.children[k])),
  );
  return (rowCount) => {
    const members = readers.map((read) => read(rowCount));
    const [{ cells }, children] = [members[0], members.map(({ data }) => data)];
    const items = itemsOf(cells, shape);
    const { length, nullCount, validity } = items;
    const offsets = shape.kind === "struct" ? undefined : offsetsOf(cells, shape, length);
    if (!offsets && children.some((child) => child.length !== length)) throw new Error("its members differ in length");
    if (shape.kind === "map" && children[0].children[0].nullCount > 0)
      throw cannotConvert(shape.leaf.path, "a map has a null key");
    if (offsets && DataType.isFixedSizeList(type)) {
      const child = atFixedSize(children[0], offsets, items, type.listSize);
      if (!child) throw cannotConvert(shape.leaf.path, `a list lacks the size ${type.listSize} that its type gives`);
      return { data: new Data(type, 0, length, nullCount, [undefined, undefined, validity], [child]), cells };
    }
    const stored = offsets && (DataType.isLargeList(type) ? toInt64(new Float64Array(offsets)) : offsets);
    return { data: new Data(type, 0, length, nullCount, [stored, undefined, validity], children), cells };
  };
}

/** In Arrow, a null list of a fixed size has items too. Undefined if another list has the wrong size. */
function atFixedSize(child: Data, offsets: Int32Array, { length, nullCount, isValid }: Items, size: number) {
  const spans = new Spans();
  for (let k = 0; k < length; k++) {
    if (isValid && !isValid[k]) spans.add(1, 0, size);
    else if (offsets[k + 1] - offsets[k] === size) spans.add(0, offsets[k], size);
    else return undefined;
  }
  return nullCount === 0 ? child : gather([child, blankColumn(child.type, size)], spans, extendFirst);
}

/** For a leaf that this file gives no type, and that others store as `typed`. */
function nullReader(queue: RowQueue, shape: Shape, typed: Leaf, type: DataType): Reader {
  const convert = leafConverter(typed, type);
  return (rowCount) => {
    const cells = queue.take(rowCount);
    const { length } = itemsOf(cells, shape);
    const isValid = new Uint8Array(length);
    const items = { length, nullCount: length, isValid, validity: packBits(isValid) };
    return { data: convert(noValues(typed.width), items), cells };
  };
}

function startsItem({ repetition, definition }: Cells, k: number, slots: Slots): boolean {
  return (!repetition || repetition[k] <= slots.repetition) && (!definition || definition[k] >= slots.definition);
}

function itemsOf(cells: Cells, shape: Shape): Items {
  const { definition, repetition, count } = cells;
  if (!definition && !repetition) return { length: count, nullCount: 0 };
  const flags = new Uint8Array(count);
  let [length, nullCount] = [0, 0];
  for (let k = 0; k < count; k++) {
    if (!startsItem(cells, k, shape.slots)) continue;
    if (!definition || definition[k] >= shape.definition) flags[length] = 1;
    else nullCount++;
    length++;
  }
  if (nullCount === 0) return { length, nullCount };
  return { length, nullCount, isValid: flags, validity: packBits(flags.subarray(0, length)) };
}

/** Where each list starts among the items of its child. */
function offsetsOf(cells: Cells, { slots, children: [child] }: Shape, length: number): Int32Array {
  const offsets = new Int32Array(length + 1);
  let [lists, items] = [0, 0];
  for (let k = 0; k < cells.count; k++) {
    if (startsItem(cells, k, slots)) offsets[lists++] = items;
    if (startsItem(cells, k, child.slots)) items++;
  }
  offsets[length] = items;
  return offsets;
}
