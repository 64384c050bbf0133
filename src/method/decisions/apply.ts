// Makes the findings obey people's decisions, and draws the conclusions that follow for other rows.
import type { Executor } from "../../exec/executor.js";
import { leastWrongFor } from "../../link/rematch.js";
import { type Candidate, candidatesOf } from "../candidates.js";
import { ALTERNATIVES, type Alternatives, type AnyStatus, type Brief, type Findings } from "../findings.js";
import { LEAST_CONFIDENCE } from "../label.js";
import { condition } from "./condition.js";
import type { Decision } from "./decision.js";
import { Revision, type RowState } from "./revision.js";

/** A row whose probabilities move by less is left as the repair had it. */
const NOTICEABLE = 1e-3;

const isSettled = (status: AnyStatus) => status === "kept" || status === "rematched";

type Policy = Pick<Brief, "minConfidence" | "maxMoves">;

export async function applyDecisions(
  findings: Findings,
  decisions: readonly Decision[],
  policy: Policy,
  executor: Executor,
): Promise<Findings> {
  const before = findings.alternatives;
  const areShared = findings.records?.cardinality === "many-to-one";
  const alternatives = { ...before, probabilities: condition(before, decisions, areShared) };
  const affected = new Set(
    before.rows.filter((_, k) =>
      alternatives.probabilities
        .subarray(k * ALTERNATIVES, (k + 1) * ALTERNATIVES)
        .some(
          (probability, rank) => Math.abs(probability - before.probabilities[k * ALTERNATIVES + rank]) > NOTICEABLE,
        ),
    ),
  );
  const beliefs = new Beliefs(alternatives, decisions, affected);
  const rows = [...new Set([...decisions.map(({ row }) => row), ...affected])];
  const revision = await Revision.of(
    findings,
    rows,
    [...rows.map((row) => beliefs.bestOf(row).record), ...decisions.flatMap(({ claimed }) => claimed)],
    executor,
  );

  for (const { row, record } of decisions) if (record !== null) revision.give(row, record);
  const statusOf = (state: RowState) => beliefs.statusOf(state, policy.minConfidence);
  const isLoose = (state: RowState) => ["suspect", "displaced"].includes(statusOf(state));
  const concerned = (row: number, record: number) =>
    [revision.stateOf(row), revision.holderOf(record)].filter((state) => state !== undefined);
  // A row that has no confident record takes back the one that it came with, unless another row owns that.
  for (const { row } of revision.states()) if (concerned(row, row).every(isLoose)) revision.give(row, row);
  // The same caution as in any re-match: both rows must surely be wrong.
  const mayChange = (state: RowState) =>
    isLoose(state) && (state.source !== state.row || beliefs.wrong(state) >= leastWrongFor(policy.minConfidence));
  for (const row of affected) {
    const { record, probability } = beliefs.bestOf(row);
    if (probability < Math.max(policy.minConfidence, 0.5) || !concerned(row, record).every(mayChange)) continue;
    revision.give(row, record, policy.maxMoves ?? Infinity);
  }

  const verdicts = revision.states().map((state) => ({
    ...state,
    status: statusOf(state),
    wrong: beliefs.wrong(state),
    confidence: beliefs.confidence(state),
    isReviewed: beliefs.isDecided(state.row),
  }));
  const settled = verdicts.filter(({ isReviewed, status, was, source }) => {
    return !isReviewed && isSettled(status) && (status !== was.status || source !== was.source);
  });
  const rowsDecided = decisions.map(({ row, decision, record }) => ({ row, decision, record }));
  // The thresholds were tried without the decisions.
  return {
    ...revision.commit(verdicts),
    alternatives,
    thresholds: undefined,
    decisions: { rows: rowsDecided, settled: settled.length },
  };
}

/** What is believed of a row once the decisions are known, whichever record it is given. */
class Beliefs {
  readonly #alternatives: Alternatives;
  readonly #decided: Map<number, Decision>;
  readonly #claimed: Set<number>;
  readonly #affected: Set<number>;

  constructor(alternatives: Alternatives, decisions: readonly Decision[], affected: Set<number>) {
    this.#alternatives = alternatives;
    this.#decided = new Map(decisions.map((decision) => [decision.row, decision]));
    this.#claimed = new Set(decisions.flatMap(({ claimed }) => claimed));
    this.#affected = affected;
  }

  isDecided(row: number): boolean {
    return this.#decided.has(row);
  }

  bestOf(row: number): Candidate {
    const record = this.#decided.get(row)?.record ?? null;
    return record === null
      ? (candidatesOf(this.#alternatives, row).at(0) ?? { record: row, probability: 0 })
      : { record, probability: 1 };
  }

  wrong({ row, was }: RowState): number {
    return 1 - (this.#revised(row, row) ?? 1 - was.wrong);
  }

  confidence({ row, source, was }: RowState): number {
    const listed = candidatesOf(this.#alternatives, row).find(({ record }) => record === source);
    const earlier =
      source === was.source ? was.confidence : source === row ? 1 - was.wrong : (listed?.probability ?? 0);
    return this.#revised(row, source) ?? earlier;
  }

  statusOf(state: RowState, minConfidence: number): AnyStatus {
    const { row, source, was } = state;
    if (was.status === "surplus" && typeof this.#decided.get(row)?.record !== "number") return "surplus";
    if (source === was.source && this.#revised(row, source) === undefined) return was.status;
    if (source === row) return this.wrong(state) > 0.5 ? "suspect" : "kept";
    return this.confidence(state) >= Math.max(minConfidence, LEAST_CONFIDENCE) ? "rematched" : "displaced";
  }

  /** The probability of a link, where the decisions have changed it. */
  #revised(row: number, record: number): number | undefined {
    const decision = this.#decided.get(row);
    if (decision && decision.record !== null) return Number(decision.record === record);
    if (this.#claimed.has(record) || decision?.rejected.includes(record) || (decision && record === row)) return 0;
    if (!this.#affected.has(row)) return undefined;
    return candidatesOf(this.#alternatives, row).find((candidate) => candidate.record === record)?.probability;
  }
}
