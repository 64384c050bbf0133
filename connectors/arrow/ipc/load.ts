import { Data, DataType, type Field, MetadataVersion, type Union, UnionMode, type Vector } from "apache-arrow";
import type { RecordBatch as BatchHeader, BufferRegion, FieldNode } from "apache-arrow/ipc/metadata/message";
import { emptyDictionary } from "../dictionaries.js";
import {
  bitmapBytes,
  INLINE_BYTES,
  isNull,
  type Layout,
  layoutOf,
  MAX_INT32,
  type Offsets,
  storedType,
  viewAs,
} from "../layout.js";
import { ensure, unsupported } from "./damage.js";

const BUFFER_COUNTS: Record<Layout, number> = {
  null: 0,
  bits: 2,
  fixed: 2,
  bytes: 3,
  view: 2,
  list: 2,
  fixedList: 1,
  struct: 1,
  union: 1,
  dictionary: 2,
};

/** Where one column, or one child of it, lies in the body of a message. */
export interface ColumnPlan {
  type: DataType;
  node: FieldNode;
  regions: BufferRegion[];
  children: ColumnPlan[];
}

/** Shares out a message's flat lists of nodes and buffers among its columns, so that each can be read alone. */
export function planColumns(types: DataType[], header: BatchHeader, version: MetadataVersion): ColumnPlan[] {
  let [nodes, buffers, views] = [0, 0, 0];
  const plan = (type: DataType): ColumnPlan => {
    const layout = layoutOf(type);
    const node = header.nodes[nodes++];
    if (layout === "union" && version < MetadataVersion.V5) {
      // Before Arrow 1.0, a union had null flags of its own.
      if (node?.nullCount > 0)
        throw unsupported("a union with nulls of its own, from before Arrow 1.0", "Write it again");
      buffers++;
    }
    const extra = layout === "view" ? header.variadicBufferCounts[views++] : Number(isDenseUnion(type));
    const end = buffers + BUFFER_COUNTS[layout] + extra;
    ensure(node && extra >= 0 && end <= header.buffers.length, "a batch does not match the schema");
    const regions = header.buffers.slice(buffers, end);
    buffers = end;
    const fields: Field[] = layout === "dictionary" ? [] : (type.children ?? []);
    return { type, node, regions, children: fields.map((field) => plan(field.type)) };
  };
  const plans = types.map(plan);
  ensure(nodes === header.nodes.length && buffers === header.buffers.length, "a batch does not match the schema");
  ensure(
    plans.every(({ node }) => node.length === header.length),
    "the columns of a batch differ in length",
  );
  return plans;
}

const isDenseUnion = (type: DataType) => DataType.isUnion(type) && type.mode === UnionMode.Dense;

/** Builds a column and checks that none of its rows points outside it, which apache-arrow's own reader does not. */
export async function loadColumn(
  plan: ColumnPlan,
  read: (region: BufferRegion) => Promise<Uint8Array>,
  dictionaries: ReadonlyMap<number, Vector>,
): Promise<Data> {
  const { length, nullCount } = plan.node;
  ensure(length <= MAX_INT32 && nullCount >= 0 && nullCount <= length, "a column has an impossible length");
  const buffers = await Promise.all(plan.regions.map(read));
  const children = await Promise.all(plan.children.map((child) => loadColumn(child, read, dictionaries)));
  const data = assemble(plan, buffers, children, dictionaries);
  ensure(isSound(data), "a column points outside its buffers");
  return data;
}

function assemble(
  { type, node: { length, nullCount } }: ColumnPlan,
  buffers: Uint8Array[],
  children: Data[],
  dictionaries: ReadonlyMap<number, Vector>,
): Data {
  const layout = layoutOf(type);
  if (layout === "null") return new Data(type, 0, length, length);
  if (layout === "union") {
    const offsets = buffers[1] && viewAs(Int32Array, buffers[1]);
    return new Data(type, 0, length, 0, [offsets, undefined, undefined, viewAs(Int8Array, buffers[0])], children);
  }
  const validity = nullCount > 0 ? buffers[0] : new Uint8Array();
  ensure(nullCount === 0 || validity.length >= bitmapBytes(length), "a column has too few null flags");
  const offsets = layout === "bytes" || layout === "list" ? offsetsOf(type, buffers[1], length) : undefined;
  const bytes = buffers.at(offsets ? 2 : 1);
  const values = bytes && viewAs(storedType(type).ArrayType, bytes);
  const dictionary = DataType.isDictionary(type)
    ? (dictionaries.get(type.id) ?? emptyDictionary(type.dictionary))
    : undefined;
  const variadic = layout === "view" ? buffers.slice(2) : [];
  // Nulls are counted from their flags, on demand.
  const data = new Data(
    type,
    0,
    length,
    nullCount > 0 ? -1 : 0,
    [offsets, values, validity],
    children,
    dictionary,
    variadic,
  );
  // Slicing drops the padding, which apache-arrow's `toArray` would return as values.
  return children.length === 0 ? data.slice(0, length) : data;
}

function offsetsOf({ OffsetArrayType }: DataType, bytes: Uint8Array, length: number): Offsets {
  return length === 0 ? new OffsetArrayType(1) : viewAs<Offsets>(OffsetArrayType, bytes);
}

function isSound(data: Data): boolean {
  const { length, values, children, stride } = data;
  switch (layoutOf(data.type)) {
    case "null":
      return true;
    case "bits":
      return values.length >= bitmapBytes(length);
    case "fixed":
      return stride >= 0 && values.length >= length * stride;
    case "bytes":
      return ascendsWithin(data.valueOffsets, length, values.length);
    case "list":
      return ascendsWithin(data.valueOffsets, length, children[0].length);
    case "fixedList":
      return stride >= 0 && children[0].length >= length * stride;
    case "struct":
      return children.every((child) => child.length >= length);
    case "view":
      return hasSoundViews(data);
    case "union":
      return hasSoundMembers(data as Data<Union>);
    case "dictionary": {
      const entries = data.dictionary?.length ?? 0;
      return everyRow(data, (row) => (values[row] >= 0 && values[row] < entries) || isNull(data, row));
    }
  }
}

function everyRow({ length }: Data, holds: (row: number) => boolean): boolean {
  for (let row = 0; row < length; row++) if (!holds(row)) return false;
  return true;
}

function ascendsWithin(offsets: Offsets, length: number, limit: number): boolean {
  if (offsets.length <= length) return false;
  for (let row = 0; row < length; row++) if (offsets[row] > offsets[row + 1]) return false;
  return offsets[0] >= 0 && offsets[length] <= limit;
}

function hasSoundViews(data: Data): boolean {
  const words = viewAs(Int32Array, data.values);
  if (words.length < 4 * data.length) return false;
  return everyRow(data, (row) => {
    const [size, start] = [words[4 * row], words[4 * row + 3]];
    if ((size >= 0 && size <= INLINE_BYTES) || isNull(data, row)) return true;
    return size > 0 && start >= 0 && start + size <= data.variadicBuffers[words[4 * row + 2]]?.length;
  });
}

function hasSoundMembers(data: Data<Union>): boolean {
  return everyRow(data, (row) => {
    const member = data.children[data.type.typeIdToChildIndex[data.typeIds[row]]];
    const position = data.valueOffsets ? data.valueOffsets[row] : row;
    return position >= 0 && position < member?.length;
  });
}
