import { type Data, DataType, type Dictionary, type Schema, type Vector } from "apache-arrow";
import { Spans } from "../../../src/table/spans.js";
import {
  concatenate,
  DictionaryUnion,
  emptyDictionary,
  refuseFullDictionary,
  reindexed,
  translate,
} from "../dictionaries.js";
import { dictionaryOf } from "../value-key.js";

export interface DictionaryUpdate {
  id: number;
  entries: Data;
}

/**
 * Decides which dictionary messages to write. A stream sends a dictionary again, whole, whenever it changes: Polars
 * refuses deltas. A file may hold each only once, so there the batches are given indices into the union of them all,
 * which is written last.
 */
export class DictionaryWriter {
  readonly #layout: "file" | "stream";
  readonly #sent = new Map<number, readonly Data[]>();
  readonly #unions = new Map<number, DictionaryUnion>();
  #updates: DictionaryUpdate[] = [];

  constructor(layout: "file" | "stream") {
    this.#layout = layout;
  }

  /** Returns the column as it is to be written. `type` is its type in the written schema, which holds the ids. */
  register(type: DataType, data: Data): Data {
    if (DataType.isDictionary(type)) {
      const encoded = data as Data<Dictionary>;
      if (this.#layout === "file") return this.#unify(type, encoded);
      this.#send(type.id, type.dictionary, dictionaryOf(encoded));
      return data;
    }
    if (data.children.length === 0) return data;
    const children = data.children.map((child, k) => this.register(type.children[k].type, child));
    return data.clone(data.type, data.offset, data.length, undefined, undefined, children);
  }

  /** The messages that must precede the columns registered since the last call. */
  takeUpdates(): DictionaryUpdate[] {
    return this.#updates.splice(0);
  }

  finish(schema: Schema): DictionaryUpdate[] {
    if (this.#layout === "stream") return [];
    // Ids ascend from outer dictionaries to those nested in their values, which readers need first.
    for (const [id, type] of schema.dictionaries) {
      this.#send(id, type, this.#unions.get(id)?.finish() ?? emptyDictionary(type));
    }
    return this.takeUpdates().reverse();
  }

  #send(id: number, type: DataType, { data: chunks }: Vector): void {
    const sent = this.#sent.get(id);
    if (sent?.length === chunks.length && sent.every((chunk, k) => chunk === chunks[k])) return;
    this.#sent.set(id, chunks);
    const entries = this.register(type, concatenate(chunks));
    this.#updates.push({ id, entries });
  }

  #unify(type: Dictionary, data: Data<Dictionary>): Data {
    const union = this.#unions.get(type.id) ?? new DictionaryUnion(dictionaryOf(data));
    this.#unions.set(type.id, union);
    const spans = Spans.of(0, data.length);
    const indices = translate([data], spans, union);
    union.settle();
    refuseFullDictionary(type, union.length, "Write an Arrow stream (.arrows), or use wider indices.");
    return reindexed(type, [data], spans, indices);
  }
}
