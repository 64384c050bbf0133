// What people's decisions say about the rows that nobody decided.
import { ALTERNATIVES, type Alternatives } from "../findings.js";
import type { Decision } from "./decision.js";

/** The least probability that a row's record is not listed, or a record's owner. Otherwise the last one left would be certain. */
const LEAST_UNLISTED = 1e-3;
const MAX_SWEEPS = 500;
const SETTLED = 1e-4;

/**
 * The candidates' probabilities, given the decisions. The links that these rule out go to 0, and iterative
 * proportional fitting then scales the rest until each row again owns one record and, unless records may be shared,
 * each record has one owner. Of all probabilities that obey the decisions, those are the nearest to the model's.
 */
export function condition(alternatives: Alternatives, decisions: readonly Decision[], isShared: boolean): Float64Array {
  const { rows, sources } = alternatives;
  const probabilities = alternatives.probabilities.slice();
  const rowMargin = new Margin(
    Array.from(sources, (_, link) => rows[Math.floor(link / ALTERNATIVES)]),
    probabilities,
  );
  const margins = isShared ? [rowMargin] : [new Margin(sources, probabilities), rowMargin];

  const decided = new Map(decisions.map((decision) => [decision.row, decision]));
  const claimed = new Set(decisions.flatMap((decision) => decision.claimed));
  const decisionOn = (link: number) => decided.get(rows[Math.floor(link / ALTERNATIVES)]);
  sources.forEach((record, link) => {
    const decision = decisionOn(link);
    if (claimed.has(record) || (decision && (decision.record !== null || decision.rejected.includes(record))))
      probabilities[link] = 0;
  });
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    if (Math.max(...margins.map((margin) => margin.rescale(probabilities))) < SETTLED) break;
  }
  return probabilities.map((probability, link) =>
    decisionOn(link)?.record === sources[link] ? 1 : Math.min(probability, 1),
  );
}

/** The links grouped by row, or by record. Each group keeps the total that it had, counting what is not listed. */
class Margin {
  readonly #groupOf: Int32Array;
  readonly #unlisted: Float64Array;
  readonly #totals: Float64Array;

  constructor(keys: ArrayLike<number>, probabilities: Float64Array) {
    const groups = new Map<number, number>();
    this.#groupOf = Int32Array.from(keys, (key) => groups.get(key) ?? groups.set(key, groups.size).size - 1);
    const listed = this.#addUp(probabilities, new Float64Array(groups.size));
    this.#unlisted = listed.map((sum) => Math.max(1 - sum, LEAST_UNLISTED));
    this.#totals = listed.map((sum, group) => sum + this.#unlisted[group]);
  }

  /** Returns the largest change to a probability. */
  rescale(probabilities: Float64Array): number {
    const factors = this.#addUp(probabilities, this.#unlisted.slice()).map((sum, group) => this.#totals[group] / sum);
    for (let group = 0; group < factors.length; group++) this.#unlisted[group] *= factors[group];
    let change = 0;
    for (let link = 0; link < probabilities.length; link++) {
      const scaled = probabilities[link] * factors[this.#groupOf[link]];
      change = Math.max(change, Math.abs(scaled - probabilities[link]));
      probabilities[link] = scaled;
    }
    return change;
  }

  #addUp(probabilities: Float64Array, sums: Float64Array): Float64Array {
    for (let link = 0; link < probabilities.length; link++) sums[this.#groupOf[link]] += probabilities[link];
    return sums;
  }
}
