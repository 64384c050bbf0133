// What learned evidence makes of a table.
import { recordIdsOf } from "../../evidence/columns/record-ids.js";
import { type Evidence, totalByDescription, witnessOf } from "../../evidence/panel.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { getValue, putValue, type Stored } from "../../exec/scratch.js";
import { putSeries, type Series } from "../../exec/series.js";
import { indices } from "../../math/take.js";
import { pickRows, readSide } from "../../table/pick-rows.js";
import type { Field } from "../../table/side.js";
import type { Part } from "../../table/source.js";
import { type Links, linkRows } from "../propose.js";
import type { Scoring } from "../scoring.js";
import { seriesOf } from "../series.js";
import { LINK_STAGE } from "../suspects.js";
import type { LearnedModel } from "./fit.js";
import { searchOnThreads } from "./search.js";
import type { SidedTable } from "./table.js";

export async function proposeLearned(model: LearnedModel, table: SidedTable, executor: Executor): Promise<Links> {
  return linkRows(table, await scoreLearned(model, table, executor), executor);
}

export async function scoreLearned(
  { evidence }: LearnedModel,
  table: SidedTable,
  executor: Executor,
): Promise<Scoring> {
  const { left, right, record } = table;
  const logRatios = seriesOf(table, "log ratios");
  const stored = putValue(executor.scratch, `evidence for ${logRatios.name}`, evidence);
  const inputs = left.parts.map((part, k) => ({
    evidence: stored,
    sides: [
      { fields: left.fields, part },
      { fields: right.fields, part: right.parts[k] },
    ],
    logRatios,
  }));
  await mapAll(executor, "scoring rows", scoreSides, inputs);
  const used = totalByDescription(evidence, ({ strength }) => strength).sort((a, b) => b.logRatio - a.logRatio);
  return {
    logRatios,
    unrelated: evidence.comparisons.length === 0,
    async witnessOf(rows) {
      const pick = (side: typeof left) => pickRows(side, rows, executor, LINK_STAGE);
      const records = await pick(right);
      const recordIds = record
        ? recordIdsOf(record.fields.length === right.fields.length ? records : await pick(record))
        : undefined;
      const suspects = await pick(left);
      const panel = witnessOf(evidence, suspects, records, recordIds);
      const parties = { panel, evidence, rows: suspects, records };
      return { witness: panel, recordIds, candidates: (search) => searchOnThreads(parties, search, executor) };
    },
    evidence: used.map(({ description, columns, logRatio }) => ({ description, columns, strength: logRatio })),
    warnings: [],
  };
}

interface ScoreInput {
  evidence: Stored<Evidence>;
  sides: { fields: Field[]; part: Part }[];
  logRatios: Series;
}

export const scoreSides: Task<ScoreInput, void> = {
  name: "scoreSides",
  async run({ evidence, sides, logRatios }, scratch) {
    const [left, right] = await Promise.all(sides.map(({ fields, part }) => readSide(fields, part, scratch)));
    const rows = indices(left.rowCount);
    const panel = witnessOf(getValue(scratch, evidence), left, right);
    putSeries(scratch, logRatios, sides[0].part.firstRow, panel.score({ rows, records: rows }, Number.NaN));
  },
};
