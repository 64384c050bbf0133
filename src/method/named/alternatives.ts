import type { Links } from "../../link/links.js";
import { ALTERNATIVES, type Alternatives } from "../findings.js";

/** For each of these suspects. `origins` names each record by the row that it came in with. */
export function likeliestRecords(
  links: Links,
  suspects: Int32Array,
  origins: Float64Array,
): Omit<Alternatives, "rows"> {
  const { starts, records, probabilities, nearby } = links;
  const ranking = new Ranking(suspects.length);
  for (let k = 0; k < suspects.length; k++) {
    const suspect = suspects[k];
    for (let edge = starts[suspect]; edge < starts[suspect + 1]; edge++) {
      ranking.offer(k, origins[records[edge]], probabilities[edge]);
    }
    for (let at = suspect * ALTERNATIVES; at < (suspect + 1) * ALTERNATIVES && nearby[at] >= 0; at++) {
      ranking.offer(k, origins[nearby[at]], 0);
    }
  }
  return { sources: ranking.sources, probabilities: ranking.probabilities };
}

/** For each of some rows, the likeliest `ALTERNATIVES` of the sources offered. */
class Ranking {
  readonly sources: Float64Array;
  readonly probabilities: Float64Array;

  constructor(rowCount: number) {
    this.sources = new Float64Array(ALTERNATIVES * rowCount).fill(-1);
    this.probabilities = new Float64Array(this.sources.length);
  }

  /** A source that is listed already keeps its place. */
  offer(row: number, source: number, probability: number): void {
    const { sources, probabilities } = this;
    const end = (row + 1) * ALTERNATIVES;
    let place = row * ALTERNATIVES;
    for (; place < end && sources[place] >= 0 && probabilities[place] >= probability; place++) {
      if (sources[place] === source) return;
    }
    if (place === end) return;
    for (let later = end - 1; later > place; later--) {
      sources[later] = sources[later - 1];
      probabilities[later] = probabilities[later - 1];
    }
    sources[place] = source;
    probabilities[place] = probability;
  }
}
