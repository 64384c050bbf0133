// What is believed of each row once the decisions are known, whichever record it ends up with.
import { type Candidate, candidatesOf } from "../candidates.js";
import { ALTERNATIVES, type Alternatives, type Findings } from "../findings.js";
import { LEAST_CONFIDENCE } from "../label.js";
import { condition } from "./condition.js";
import type { Decision } from "./decision.js";
import type { Label, RowState } from "./revision.js";

/** A row whose probabilities move by less is left as the repair had it. */
const NOTICEABLE = 1e-3;

export class Beliefs {
  readonly alternatives: Alternatives;
  readonly #decided: Map<number, Decision>;
  readonly #claimed: Set<number>;
  /** The rows whose candidates have other probabilities now. */
  readonly #affected = new Set<number>();
  /** Those whose key a person has given to another row. */
  readonly #outdone: Set<number>;
  readonly #leastConfidence: number;

  /** `rivals` holds the rows of each key that should have only one. */
  constructor(
    { alternatives, records }: Findings,
    decisions: readonly Decision[],
    rivals: number[][],
    minConfidence: number,
  ) {
    const probabilities = condition(alternatives, decisions, records?.cardinality === "many-to-one");
    for (const [link, probability] of probabilities.entries()) {
      const row = alternatives.rows[Math.floor(link / ALTERNATIVES)];
      if (Math.abs(probability - alternatives.probabilities[link]) > NOTICEABLE) this.#affected.add(row);
    }
    this.alternatives = { ...alternatives, probabilities };
    this.#decided = new Map(decisions.map((decision) => [decision.row, decision]));
    this.#claimed = new Set(decisions.flatMap(({ claimed }) => claimed));
    this.#outdone = new Set(rivals.filter((rows) => rows.some((row) => this.#given(row) !== null)).flat());
    this.#leastConfidence = Math.max(minConfidence, LEAST_CONFIDENCE);
  }

  /** Apart from these, only a row whose record was claimed can change. */
  revisedRows(): number[] {
    return [...new Set([...this.#decided.keys(), ...this.#affected, ...this.#outdone])];
  }

  bestOf(row: number): Candidate {
    const record = this.#given(row);
    if (record !== null) return { record, probability: 1 };
    return candidatesOf(this.alternatives, row).at(0) ?? { record: row, probability: 0 };
  }

  about({ row, source, was }: RowState): Omit<Label, "source"> & { isReviewed: boolean } {
    const [own, held] = [this.#revised(row, row), this.#revised(row, source)];
    const wrong = own === undefined ? was.wrong : 1 - own;
    const unrevised = source === was.source ? was.confidence : source === row ? 1 - wrong : this.#listed(row, source);
    const confidence = held ?? unrevised ?? 0;
    const label = { wrong, confidence, isReviewed: this.#decided.has(row) };
    const isSurplus = this.#given(row) === null && (was.status === "surplus" || this.#outdone.has(row));
    if (isSurplus) return { ...label, status: "surplus" };
    if (source === was.source && held === undefined) return { ...label, status: was.status };
    if (source === row) return { ...label, status: wrong > 0.5 ? "suspect" : "kept" };
    return { ...label, status: confidence >= this.#leastConfidence ? "rematched" : "displaced" };
  }

  /** The probability of a link, where the decisions have changed it. */
  #revised(row: number, record: number): number | undefined {
    if (this.#given(row) !== null) return Number(this.#given(row) === record);
    const isRuledOut =
      this.#claimed.has(record) || this.#outdone.has(row) || this.#decided.get(row)?.rejected.includes(record);
    if (isRuledOut) return 0;
    return this.#affected.has(row) ? this.#listed(row, record) : undefined;
  }

  #listed(row: number, record: number): number | undefined {
    return candidatesOf(this.alternatives, row).find((candidate) => candidate.record === record)?.probability;
  }

  #given(row: number): number | null {
    return this.#decided.get(row)?.record ?? null;
  }
}
