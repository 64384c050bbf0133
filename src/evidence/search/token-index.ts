// An inverted index: finds the records that share rare tokens with a row, such as pieces of a name or a postcode.
import { Dictionary } from "../../math/dictionary.js";
import { joinKeys } from "../columns/keys.js";
import type { Tokens } from "../compare/comparer.js";
import type { Best } from "./best.js";

/** A row looks at its rarest tokens first. Sorting by this many classes of frequency is fine enough. */
const FREQUENCY_CLASSES = 32;

export class TokenIndex {
  readonly #sources: readonly Tokens[];
  readonly #tokens = new Dictionary(1024);
  /** Token t is held by the records at places `postings[starts[t]]` to `postings[starts[t + 1] - 1]`. */
  readonly #starts: Int32Array;
  readonly #postings: Int32Array;
  readonly #totals: Float32Array;
  readonly #touched: Int32Array;
  readonly #byClass: number[][] = Array.from({ length: FREQUENCY_CLASSES }, () => []);

  /** Each source has tokens for the rows and for the records, which mean nothing to another source. */
  constructor(sources: readonly { rows: Tokens; records: Tokens }[], records: Int32Array) {
    this.#sources = sources.map(({ rows }) => rows);
    const sizeOf = ({ codes, lists }: Tokens) =>
      records.reduce(
        (size, record) =>
          size + (codes[record] < 0 ? 0 : lists.starts[codes[record] + 1] - lists.starts[codes[record]]),
        0,
      );
    const size = sources.reduce((total, source) => total + sizeOf(source.records), 0);
    const [tokens, places] = [new Int32Array(size), new Int32Array(size)];
    let count = 0;
    for (const [source, { records: held }] of sources.entries()) {
      const { codes, lists } = held;
      for (let place = 0; place < records.length; place++) {
        const code = codes[records[place]];
        if (code < 0) continue;
        for (let at = lists.starts[code]; at < lists.starts[code + 1]; at++) {
          tokens[count] = this.#tokens.add(joinKeys(source + 1, lists.values[at]));
          places[count++] = place;
        }
      }
    }
    const starts = new Int32Array(this.#tokens.size + 1);
    for (let k = 0; k < size; k++) starts[tokens[k]]++;
    for (let token = 1; token < starts.length; token++) starts[token] += starts[token - 1];
    this.#postings = new Int32Array(size);
    for (let k = size - 1; k >= 0; k--) this.#postings[--starts[tokens[k]]] = places[k];
    this.#starts = starts;
    this.#totals = new Float32Array(records.length);
    this.#touched = new Int32Array(records.length);
  }

  /** Leaves in `best` the places of the records that share the most, having visited about `budget` postings at most. */
  search(row: number, budget: number, best: Best): void {
    const [starts, postings, totals, touched] = [this.#starts, this.#postings, this.#totals, this.#touched];
    this.#sortTokens(row);
    let [found, left] = [0, budget];
    for (const tokens of this.#byClass) {
      for (let k = 0; k < tokens.length; k++) {
        const start = starts[tokens[k]];
        const size = starts[tokens[k] + 1] - start;
        if (size > left) continue;
        left -= size;
        const weight = Math.log((totals.length + 1) / size);
        for (let at = start; at < start + size; at++) {
          if (totals[postings[at]] === 0) touched[found++] = postings[at];
          totals[postings[at]] += weight;
        }
      }
      tokens.length = 0;
    }
    best.clear();
    for (let k = 0; k < found; k++) {
      best.offer(touched[k], totals[touched[k]]);
      totals[touched[k]] = 0;
    }
  }

  #sortTokens(row: number): void {
    for (let source = 0; source < this.#sources.length; source++) {
      const { codes, lists } = this.#sources[source];
      if (codes[row] < 0) continue;
      for (let at = lists.starts[codes[row]]; at < lists.starts[codes[row] + 1]; at++) {
        const token = this.#tokens.find(joinKeys(source + 1, lists.values[at]));
        if (token >= 0) this.#byClass[31 - Math.clz32(this.#starts[token + 1] - this.#starts[token])].push(token);
      }
    }
  }
}
