// What a learned model makes of a table.
import { recordIdsOf } from "../../evidence/columns/record-ids.js";
import { type Evidence, totalByDescription, witnessOf } from "../../evidence/weigh/panel.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { putSeries, type Series } from "../../exec/series.js";
import { indices } from "../../math/take.js";
import { pickRows, readSide } from "../../table/pick-rows.js";
import type { Field, StagedSide } from "../../table/side.js";
import type { Part } from "../../table/source.js";
import type { Scoring } from "../scoring.js";
import { seriesOf } from "../series.js";
import { LINK_STAGE } from "../suspects.js";
import { causeOf, layOutByKey } from "./key.js";
import type { LearnedModel } from "./model.js";
import { withNeighbours } from "./neighbours.js";
import { searchOnThreads } from "./search.js";
import { matchSmallBlocks } from "./small-blocks.js";
import type { SidedTable } from "./table.js";

/** Fitting scores its own table to look for a key, and that need not be done twice. */
const lastScored = new WeakMap<SidedTable, { model: LearnedModel; scoring: Scoring }>();

export async function scoreLearned(model: LearnedModel, table: SidedTable, executor: Executor): Promise<Scoring> {
  const known = lastScored.get(table);
  if (known?.model === model) return known.scoring;
  const { evidence, neighbours } = model;
  const key = table.blockSizes ? [] : model.key;
  const sides = { ...table, left: await withNeighbours(table, neighbours, executor) };
  const logRatios = await scoreRows(evidence, sides, executor);
  const layout = key.length > 0 ? await layOutByKey(table, key, executor) : table;
  const used = totalByDescription(evidence, ({ strength }) => ({ logRatio: strength }));
  const scoring: Scoring = {
    logRatios,
    layout,
    ...(await matchSmallBlocks(evidence, layout, logRatios, executor)),
    possibleRate: evidence.highestRate,
    unrelated: evidence.comparisons.length === 0,
    witnessOf: (rows) => witnessFor(evidence, sides, rows, executor),
    causeOf: key.length > 0 ? (wrong, rematched) => causeOf(key, wrong, rematched) : undefined,
    evidence: used
      .sort((a, b) => b.logRatio - a.logRatio)
      .map(({ description, columns, logRatio }) => ({ description, columns, strength: logRatio })),
    warnings: [],
  };
  lastScored.set(table, { model, scoring });
  return scoring;
}

async function witnessFor(
  evidence: Evidence,
  { left, right, record }: SidedTable,
  rows: Float64Array,
  executor: Executor,
): ReturnType<Scoring["witnessOf"]> {
  const pick = (side: StagedSide) => pickRows(side, rows, executor, LINK_STAGE);
  // A record's columns begin with those that give evidence.
  const whole = await pick(record ?? right);
  const records = { ...whole, fields: right.fields, columns: whole.columns.slice(0, right.fields.length) };
  const recordIds = record ? recordIdsOf(whole) : undefined;
  const suspects = await pick(left);
  const panel = witnessOf(evidence, suspects, records, recordIds);
  const parties = { panel, evidence, rows: suspects, records };
  return { witness: panel, recordIds, candidates: (search) => searchOnThreads(parties, search, executor) };
}

async function scoreRows(evidence: Evidence, table: SidedTable, executor: Executor): Promise<Series> {
  const logRatios = seriesOf(table, "log ratios");
  const sidesAt = (k: number) => [table.left, table.right].map(({ fields, parts }) => ({ fields, part: parts[k] }));
  const inputs = table.left.parts.map((_, k) => ({ evidence, sides: sidesAt(k), logRatios }));
  await mapAll(executor, "scoring rows", scoreSides, inputs);
  return logRatios;
}

export const scoreSides: Task<
  { evidence: Evidence; sides: { fields: Field[]; part: Part }[]; logRatios: Series },
  void
> = {
  name: "scoreSides",
  async run({ evidence, sides, logRatios }, scratch) {
    const [left, right] = await Promise.all(sides.map(({ fields, part }) => readSide(fields, part, scratch)));
    const rows = indices(left.rowCount);
    const values = witnessOf(evidence, left, right).score({ rows, records: rows }, Number.NaN);
    putSeries(scratch, logRatios, sides[0].part.firstRow, values);
  },
};
