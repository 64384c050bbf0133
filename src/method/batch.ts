// Scores a batch with a model that was fitted to other rows. Only the rate is learnt anew.

import type { Warning } from "../base/errors.js";
import { NULL_NUMBERS } from "../columns/conform.js";
import { updatedRate } from "../evidence/rate.js";
import type { Executor } from "../exec/executor.js";
import { pickRows } from "../table/pick-rows.js";
import type { StagedSide } from "../table/side.js";
import { DRIFT_SAMPLE, findDrift, type Range } from "./drift.js";
import type { Power } from "./findings.js";
import type { Layout } from "./layout.js";
import { tallyRows } from "./propose.js";
import type { Scoring } from "./scoring.js";

/** What a saved model knows of the table that it was fitted to. */
export interface History {
  mismatchRate: number;
  ranges: Range[];
  power: Power | null;
}

export interface Scored {
  layout: Layout;
  scoring: Scoring;
}

/** `score` is given the sides again whenever one of their columns has drifted, with that column null. */
export async function scoreBatch(
  history: History,
  given: StagedSide[],
  score: (sides: StagedSide[]) => Promise<Scored>,
  executor: Executor,
): Promise<Scored> {
  const [warnings, muted]: [Warning[], string[]] = [[], []];
  for (let sides = given; ; ) {
    const { layout, scoring } = await score(sides);
    const drift = await driftIn(sides, history, scoring, executor);
    if (drift) {
      // A relation may go on failing for want of a column that was muted. That is no fault of its other columns.
      if (!drift.partners.some((name) => muted.includes(name))) warnings.push(drift.warning);
      muted.push(drift.column);
      sides = sides.map((side) => without(drift.column, side));
      continue;
    }
    const tally = scoring.tally ?? (await tallyRows(layout, scoring.logRatios, executor));
    // A few rows cannot measure it, but the model's own no longer holds once a column is lost.
    const power = warnings.length === 0 ? (history.power ?? undefined) : undefined;
    const rate = updatedRate(tally, history.mismatchRate);
    return {
      layout,
      scoring: { ...scoring, tally, rate, power, highestRate: 1, warnings: [...warnings, ...scoring.warnings] },
    };
  }
}

async function driftIn(sides: StagedSide[], { ranges }: History, scoring: Scoring, executor: Executor) {
  if (sides[0].rowCount === 0 || scoring.unrelated) return undefined;
  const rows = spreadRows(sides[0].rowCount, DRIFT_SAMPLE);
  const sample = await pickRows(quantitiesOf(sides), rows, executor);
  return findDrift(ranges, sample, (await scoring.witnessOf(rows)).witness);
}

/** At most `limit` rows, evenly spread. */
export function spreadRows(rowCount: number, limit: number): Float64Array {
  const length = Math.min(rowCount, limit);
  return Float64Array.from({ length }, (_, k) => Math.floor((k * rowCount) / length));
}

/** The numbers and times of sides that are cut into the same parts, as one side. */
export function quantitiesOf(sides: readonly StagedSide[]): StagedSide {
  const keep = <Item>(items: Item[], { fields }: StagedSide) => items.filter((_, k) => fields[k].kind !== "text");
  return {
    rowCount: sides[0].rowCount,
    fields: sides.flatMap((side) => keep(side.fields, side)),
    parts: sides[0].parts.map((part, p) => ({
      ...part,
      columns: sides.flatMap((side) => keep(side.parts[p].columns, side)),
    })),
  };
}

function without(column: string, side: StagedSide): StagedSide {
  const isMuted = side.fields.map(({ name, kind }) => name === column && kind !== "text");
  const parts = side.parts.map((part) => ({
    ...part,
    columns: part.columns.map((origin, k) => (isMuted[k] ? NULL_NUMBERS : origin)),
  }));
  return { ...side, parts };
}
