// An inverted index: finds the records that share rare tokens with a row, such as pieces of a name or a postcode.
import { Dictionary } from "../../math/dictionary.js";
import { joinKeys } from "../columns/keys.js";
import type { Tokens } from "../compare/comparer.js";
import type { Best } from "./best.js";

/**
 * A token that no more than this share of the records hold, or these few, gets its holders proposed whatever else they
 * share, up to the most. Namesakes with several middling tokens would outrank the one record that has a row's surname.
 */
const TELLING = { share: 2 ** -13, few: 4, most: 32 };

/** Weights are whole multiples of one over this, in nats. */
const WEIGHT_STEPS = 64;

export class TokenIndex {
  readonly #sources: readonly Tokens[];
  readonly #tokens = new Dictionary(1024);
  /** Token t is held by the records at places `postings[starts[t]]` to `postings[starts[t + 1] - 1]`. */
  readonly #starts: Int32Array;
  readonly #postings: Int32Array;
  readonly #totals: Int32Array;
  readonly #touched: Int32Array;
  readonly #queue: number[] = [];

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
    this.#totals = new Int32Array(records.length);
    this.#touched = new Int32Array(records.length + 1);
  }

  /** Proposes the places of the records that share the most, having visited about `budget` postings at most. */
  search(row: number, budget: number, best: Best, propose: (place: number) => void): void {
    const [starts, totals, touched] = [this.#starts, this.#totals, this.#touched];
    const count = this.#queueTokens(row, budget);
    const telling = Math.max(TELLING.share * totals.length, TELLING.few);
    let [found, rarest, left] = [0, 0, budget];
    for (let k = 0; k < count; k++) {
      const token = this.#queue[k];
      const size = starts[token + 1] - starts[token];
      if (size > left) break;
      left -= size;
      found = this.#credit(starts[token], size, found);
      if (size <= telling && found <= TELLING.most) rarest = found;
    }
    best.clear();
    for (let k = 0, least = 0; k < found; k++) {
      const total = totals[touched[k]];
      totals[touched[k]] = 0;
      if (total <= least) continue;
      best.offer(touched[k], total);
      if (best.count === best.items.length) least = best.scores[best.count - 1];
    }
    for (let k = 0; k < best.count; k++) propose(best.items[k]);
    for (let k = 0; k < rarest; k++) propose(touched[k]);
  }

  /** Adds a token's weight to its holders, and returns how many records have been touched now. */
  #credit(start: number, size: number, foundBefore: number): number {
    const [postings, totals, touched] = [this.#postings, this.#totals, this.#touched];
    const weight = Math.ceil(WEIGHT_STEPS * Math.log((totals.length + 1) / size));
    let found = foundBefore;
    for (let at = start; at < start + size; at++) {
      const place = postings[at];
      const total = totals[place];
      // Written in any case, and kept only if new: a branch here would often be mispredicted.
      touched[found] = place;
      found += Number(total === 0);
      totals[place] = total + weight;
    }
    return found;
  }

  /** Queues the row's tokens that have at most `most` holders, the rarest first, and returns their number. */
  #queueTokens(row: number, most: number): number {
    const [starts, queue] = [this.#starts, this.#queue];
    let count = 0;
    for (let source = 0; source < this.#sources.length; source++) {
      const { codes, lists } = this.#sources[source];
      if (codes[row] < 0) continue;
      for (let at = lists.starts[codes[row]]; at < lists.starts[codes[row] + 1]; at++) {
        const token = this.#tokens.find(joinKeys(source + 1, lists.values[at]));
        const size = token < 0 ? Infinity : starts[token + 1] - starts[token];
        if (size > most) continue;
        let place = count++;
        for (; place > 0 && starts[queue[place - 1] + 1] - starts[queue[place - 1]] > size; place--)
          queue[place] = queue[place - 1];
        queue[place] = token;
      }
    }
    return count;
  }
}
