// Makes the findings obey people's decisions, and draws the conclusions that follow for other rows.
import type { Executor } from "../../exec/executor.js";
import { leastWrongFor } from "../../link/rematch.js";
import type { AnyStatus, Brief, Findings } from "../findings.js";
import { Beliefs } from "./beliefs.js";
import type { Decision } from "./decision.js";
import { Revision, type RowState } from "./revision.js";

type Policy = Pick<Brief, "minConfidence" | "maxMoves" | "join" | "rulings">;

const isSettled = (status: AnyStatus) => status === "kept" || status === "rematched";

export async function applyDecisions(
  findings: Findings,
  decisions: readonly Decision[],
  policy: Policy,
  executor: Executor,
): Promise<Findings> {
  const rivals = policy.join?.unique ? policy.join.unique.rivals : [];
  const beliefs = new Beliefs(findings, decisions, rivals, policy.minConfidence);
  const rows = beliefs.revisedRows();
  const records = [...rows.map((row) => beliefs.bestOf(row).record), ...decisions.flatMap(({ claimed }) => claimed)];
  const revision = await Revision.of(findings, rows, records, executor);

  for (const { row, record } of decisions) if (record !== null) revision.give(row, record);
  drawConclusions(revision, beliefs, policy);

  const verdicts = revision.states().map((state) => ({ ...state, ...beliefs.about(state) }));
  const settled = verdicts.filter(
    ({ isReviewed, status, source, was }) =>
      !isReviewed && isSettled(status) && (status !== was.status || source !== was.source),
  );
  return {
    ...revision.commit(verdicts),
    alternatives: beliefs.alternatives,
    // They were tried without the decisions.
    thresholds: undefined,
    decisions: {
      rows: decisions.map(({ row, decision, record }) => ({ row, decision, record })),
      causes: Object.entries(policy.rulings ?? {}).map(([key, decision]) => ({ key, decision })),
      settled: settled.length,
    },
  };
}

/** Moves records only among loose rows: those that are not confident of the one that they hold. */
function drawConclusions(revision: Revision, beliefs: Beliefs, { minConfidence, maxMoves }: Policy): void {
  const concerned = (row: number, record: number) =>
    [revision.stateOf(row), revision.holderOf(record)].filter((state) => state !== undefined);
  const isLoose = (state: RowState) => ["suspect", "displaced"].includes(beliefs.about(state).status);
  // A repair that no longer holds is taken back.
  for (const { row } of revision.states()) if (concerned(row, row).every(isLoose)) revision.give(row, row);

  // The same caution as in any re-match: both rows must surely be wrong.
  const mayChange = (state: RowState) =>
    isLoose(state) && (state.source !== state.row || beliefs.about(state).wrong >= leastWrongFor(minConfidence));
  for (const row of beliefs.revisedRows()) {
    const { record, probability } = beliefs.bestOf(row);
    if (probability >= Math.max(minConfidence, 0.5) && concerned(row, record).every(mayChange)) {
      revision.give(row, record, maxMoves ?? Infinity);
    }
  }
}
