import { bitWidthOf, encodeHybrid } from "../encoding/hybrid.js";
import { encodePlain } from "../encoding/plain.js";
import { sizeOf, takeValues, type Values, viewAs } from "../encoding/values.js";
import { Encoding, Physical } from "../format/metadata.js";
import type { Leaf } from "../format/schema.js";
import { Dictionary } from "./dictionary.js";

/** The usual size of a page and of a dictionary, before compression. */
export const PAGE_BYTES = 2 ** 20;

/** A dictionary is given up once it has an entry for every eighth row: it then saves less than it costs to build. */
const ROWS_PER_ENTRY = 8;

/** The widest index that `encodeHybrid` packs. */
const MAX_ENTRIES = 2 ** 24;

export interface ValueRecipe {
  leaf: Leaf;
  rowCount: number;
  /** False saves the attempt where values are known to differ. */
  tryDictionary: boolean;
  /** Entries that the dictionary starts with. pandas takes its categories and their order from them. */
  categories?: Values;
  /** The whole dictionary, where it is known. The values then come as 32-bit positions in it. */
  labels?: Values;
}

interface EncodedValues {
  encoding: Encoding;
  sections: Uint8Array[];
  distinct?: Values;
}

/** Writes pages as dictionary indices until the dictionary grows too large, and plainly from then on. */
export class ValueEncoder {
  readonly #leaf: Leaf;
  readonly #dictionary: Dictionary;
  readonly #labels?: Values;
  readonly #maxBytes: number;
  #maxEntries = 0;
  #usedEntries = 0;

  constructor({ leaf, rowCount, tryDictionary, categories, labels }: ValueRecipe) {
    this.#leaf = leaf;
    this.#labels = labels;
    this.#dictionary = new Dictionary(leaf.width);
    this.#maxBytes = PAGE_BYTES + (categories ? sizeOf(categories) : 0);
    if (!tryDictionary || leaf.type === Physical.BOOLEAN) return;
    this.#maxEntries = categories ? MAX_ENTRIES : rowCount / ROWS_PER_ENTRY;
    if (categories) this.#dictionary.encode(categories);
  }

  encode(values: Values): EncodedValues {
    if (this.#labels && values.count > 0) return this.#encodeIndices(viewAs(Int32Array, values), this.#labels);
    if (this.#maxEntries > 0 && values.count > 0) {
      const indices = this.#dictionary.encode(values, this.#maxEntries, this.#maxBytes);
      if (indices.length === values.count) return this.#encodeIndices(indices, this.#dictionary.entries());
      this.#maxEntries = 0;
    }
    return { encoding: Encoding.PLAIN, sections: [encodePlain(values, this.#leaf)] };
  }

  usedEntries(): Values {
    return this.#labels && this.#usedEntries > 0 ? this.#labels : this.#dictionary.entries(this.#usedEntries);
  }

  #encodeIndices(indices: Int32Array, entries: Values): EncodedValues {
    this.#usedEntries = entries.count;
    const bitWidth = Math.max(bitWidthOf(entries.count - 1), 1);
    return {
      encoding: Encoding.RLE_DICTIONARY,
      distinct:
        this.#leaf.meaning.kind === "float" ? undefined : takeValues(entries, distinctOf(indices, entries.count)),
      sections: [Uint8Array.of(bitWidth), encodeHybrid(indices, bitWidth)],
    };
  }
}

function distinctOf(indices: Int32Array, limit: number): Int32Array {
  const isSeen = new Uint8Array(limit);
  for (let k = 0; k < indices.length; k++) isSeen[indices[k]] = 1;
  return Int32Array.from(isSeen.keys()).filter((entry) => isSeen[entry]);
}
