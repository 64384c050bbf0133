import { Data, DataType, Dictionary, Int32, Vector } from "apache-arrow";
import { strideForType } from "apache-arrow/type";
import { UnshuffleError } from "../../src/base/errors.js";
import { Spans } from "../../src/table/spans.js";
import { type DictionaryPolicy, gather, gatherFixed, gatherValidity } from "./gather.js";
import { bitmapBytes, isNull, layoutOf, storedType } from "./layout.js";
import { dictionaryOf, entryReader, keyReader } from "./value-key.js";

/** The distinct values of several dictionaries, after those of a base whose indices stay as they are. */
export class DictionaryUnion {
  readonly #base: Vector;
  readonly #added = new Map<string, number>();
  readonly #chunks: Data[] = [];
  #pending: { chunks: Data[]; spans: Spans } = { chunks: [], spans: new Spans() };

  constructor(base: Vector) {
    this.#base = base;
  }

  get length(): number {
    return this.#base.length + this.#added.size;
  }

  /** Returns a function from an index of `dictionary` to that of the same value here, which adds values as needed. */
  translator(dictionary: Vector): (index: number) => number {
    if (dictionary === this.#base) return (index) => index;
    const known = new Map<number, number>();
    const find = entryReader(dictionary, (chunk) => {
      const keyOf = keyReader(chunk);
      return (row) => this.#find(keyOf(row), chunk, row);
    });
    return (index) => {
      const found = known.get(index) ?? find(index);
      known.set(index, found);
      return found;
    };
  }

  /** Copies the values added so far, so that the dictionaries they came from can be freed. */
  settle(): void {
    const { chunks, spans } = this.#pending;
    if (spans.rowCount > 0) this.#chunks.push(gather(chunks, spans, extendFirst));
    this.#pending = { chunks: [], spans: new Spans() };
  }

  /** The base itself if nothing was added. */
  finish(): Vector {
    this.settle();
    if (this.#added.size === 0) return this.#base;
    return new Vector([...this.#base.data.filter((chunk) => chunk.length > 0), ...this.#chunks]);
  }

  #find(key: string, chunk: Data, row: number): number {
    const found = indexByValue(this.#base).get(key) ?? this.#added.get(key);
    if (found !== undefined) return found;
    const { chunks, spans } = this.#pending;
    if (chunks.at(-1) !== chunk) chunks.push(chunk);
    spans.add(chunks.length - 1, row);
    this.#added.set(key, this.length);
    return this.length - 1;
  }
}

/** Many batches share one dictionary, which is then indexed once. */
const indexes = new WeakMap<Vector, Map<string, number>>();

function indexByValue(dictionary: Vector): Map<string, number> {
  let index = indexes.get(dictionary);
  if (!index) {
    index = new Map();
    const keyOf = entryReader(dictionary, keyReader);
    for (let entry = dictionary.length - 1; entry >= 0; entry--) index.set(keyOf(entry), entry);
    indexes.set(dictionary, index);
  }
  return index;
}

const capacityOf = ({ indices }: Dictionary) => 2 ** (indices.bitWidth - Number(indices.isSigned));

export const emptyDictionary = (valueType: DataType) => new Vector([blankColumn(valueType, 0)]);

/** Rows to stand under a null parent: zeros and empty lists, and nulls where a type has no zero. */
export function blankColumn(type: DataType, length: number): Data {
  const stride = strideForType(type);
  const isDictionary = DataType.isDictionary(type);
  const nullCount = isDictionary || DataType.isNull(type) ? length : 0;
  const values = new (storedType(type).ArrayType)(length * stride);
  const validity = new Uint8Array(bitmapBytes(nullCount));
  const buffers = [new type.OffsetArrayType(length + 1), values, validity, new Int8Array(length)] as const;
  if (isDictionary)
    return new Data<DataType>(type, 0, length, nullCount, buffers, [], emptyDictionary(type.dictionary));
  const childLength = layoutOf(type) === "list" ? 0 : length * stride;
  const children = type.children?.map((field) => blankColumn(field.type, childLength));
  return new Data(type, 0, length, nullCount, buffers, children);
}

export function refuseFullDictionary(type: Dictionary, entries: number, advice: string): void {
  if (entries <= capacityOf(type)) return;
  const cause = `its dictionaries together hold ${entries} values, more than ${type.indices} indices can tell apart.`;
  throw new UnshuffleError("LOSSY_CONVERSION", `${cause} ${advice}`);
}

/** The rows' indices in `union`. Nulls get 0. */
export function translate(chunks: readonly Data<Dictionary>[], spans: Spans, union: DictionaryUnion): Int32Array {
  const translators: ((index: number) => number)[] = [];
  const indices = new Int32Array(spans.rowCount);
  spans.forEachRow((chunk, row, position) => {
    if (isNull(chunks[chunk], row)) return;
    translators[chunk] ??= union.translator(dictionaryOf(chunks[chunk]));
    indices[position] = translators[chunk](Number(chunks[chunk].values[row]));
  });
  return indices;
}

/** The chunks' rows with their nulls, under new indices. */
export function reindexed(
  type: Dictionary,
  chunks: readonly Data[],
  spans: Spans,
  indices: Int32Array,
  dictionary?: Vector,
): Data {
  const { ArrayType } = storedType(type);
  const values = ArrayType.BYTES_PER_ELEMENT === 8 ? ArrayType.from(indices, BigInt) : new ArrayType(indices);
  const { validity, nullCount } = gatherValidity(chunks, spans);
  return new Data(type, 0, spans.rowCount, nullCount, [undefined, values, validity], [], dictionary);
}

/** Keeps the first chunk's dictionary, unused values and order included, and appends only what it lacks. */
export const extendFirst: DictionaryPolicy = (chunks, spans) => {
  const { type, dictionary } = chunks[0];
  if (chunks.every((chunk) => chunk.dictionary === dictionary && chunk.type === type)) {
    const { validity, nullCount } = gatherValidity(chunks, spans);
    const indices = gatherFixed(chunks, spans) as Data<Dictionary>["values"];
    return new Data(type, 0, spans.rowCount, nullCount, [undefined, indices, validity], [], dictionary);
  }
  let union = new DictionaryUnion(dictionaryOf(chunks[0]));
  let indices = translate(chunks, spans, union);
  if (union.length > capacityOf(type)) {
    // Values that no row of this batch uses make room.
    union = new DictionaryUnion(emptyDictionary(type.dictionary));
    indices = translate(chunks, spans, union);
    refuseFullDictionary(type, union.length, "Write the input with wider indices.");
  }
  return reindexed(type, chunks, spans, indices, union.finish());
};

/** For rows on their way to another batch: only the values in use, under indices wide enough for any mix of batches. */
export const usedValuesOnly: DictionaryPolicy = (chunks, spans) => {
  const { type } = chunks[0];
  const union = new DictionaryUnion(emptyDictionary(type.dictionary));
  const indices = translate(chunks, spans, union);
  return reindexed(new Dictionary(type.dictionary, new Int32(), type.id), chunks, spans, indices, union.finish());
};

/** The chunks one after another, in buffers that hold nothing else. */
export function concatenate(chunks: readonly Data[], dictionaries = extendFirst): Data {
  const spans = new Spans();
  for (const [position, chunk] of chunks.entries()) spans.add(position, 0, chunk.length);
  return gather(chunks, spans, dictionaries);
}
