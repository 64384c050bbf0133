import { Data, DataType, Vector } from "apache-arrow";
import { getValue, putValue, type Scratch, type Stored } from "../../src/exec/scratch.js";
import { concatenate } from "./dictionaries.js";

/** A column without its type, as plain data that scratch can hold. */
export interface Packed {
  length: number;
  nullCount: number;
  buffers: Data["buffers"];
  variadicBuffers: readonly Uint8Array[];
  children: Packed[];
  dictionary?: (Packed | Stored<Packed>)[];
}

/** Takes what `gather` returns: a slice would bring along the buffers it was cut from. */
export function pack(data: Data, shelf?: DictionaryShelf): Packed {
  // `gather` leaves a dictionary inside a dictionary as it is, and that may be a slice.
  if (data.offset > 0) return pack(concatenate([data]), shelf);
  const { length, nullCount, buffers, variadicBuffers } = data;
  const children = data.children.map((child) => pack(child, shelf));
  const dictionary = data.dictionary?.data.map((chunk) => shelf?.put(chunk) ?? pack(chunk));
  return { length, nullCount, buffers, variadicBuffers, children, dictionary };
}

export function unpack(type: DataType, packed: Packed, shelf?: DictionaryShelf): Data {
  const { length, nullCount, buffers, variadicBuffers } = packed;
  const children = packed.children.map((child, k) => unpack(type.children[k].type, child, shelf));
  let dictionary: Vector | undefined;
  if (DataType.isDictionary(type) && packed.dictionary) {
    dictionary =
      shelf?.get(type.dictionary, packed.dictionary as Stored<Packed>[]) ??
      new Vector(packed.dictionary.map((chunk) => unpack(type.dictionary, chunk as Packed)));
  }
  return new Data(type, 0, length, nullCount, buffers, children, dictionary, variadicBuffers);
}

/** Stores a dictionary once however many batches use it, and gives consecutive batches the same one back. */
export class DictionaryShelf {
  readonly #scratch: Scratch;
  readonly #keys = new WeakMap<Data, Stored<Packed>>();
  readonly #latest = new Map<DataType, { keys: string[]; dictionary: Vector }>();
  #count = 0;

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  put(chunk: Data): Stored<Packed> {
    const key =
      this.#keys.get(chunk) ?? putValue(this.#scratch, `dictionary-${this.#count++}`, pack(concatenate([chunk]), this));
    this.#keys.set(chunk, key);
    return key;
  }

  get(type: DataType, keys: Stored<Packed>[]): Vector {
    const latest = this.#latest.get(type);
    const chunks = keys.map((key, k) =>
      latest?.keys[k] === key ? latest.dictionary.data[k] : unpack(type, getValue(this.#scratch, key), this),
    );
    if (latest?.keys.length === keys.length && chunks.every((chunk, k) => chunk === latest.dictionary.data[k])) {
      return latest.dictionary;
    }
    const dictionary = new Vector(chunks);
    this.#latest.set(type, { keys, dictionary });
    return dictionary;
  }
}
