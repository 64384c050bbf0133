// Learns evidence from a sample of the table.
import { Random } from "../../base/random.js";
import { learnEvidence, MAX_SAMPLE_ROWS } from "../../evidence/learn.js";
import type { Evidence } from "../../evidence/panel.js";
import type { Executor } from "../../exec/executor.js";
import { pickRows } from "../../table/pick-rows.js";
import type { Field } from "../../table/side.js";
import type { Brief } from "../findings.js";
import { valuesAt } from "../series.js";
import type { SidedTable } from "./table.js";

/** Plain JSON. It finds its columns by name, and takes one that a table lacks as missing. */
export interface LearnedModel {
  fields: { left: Field[]; right: Field[] };
  evidence: Evidence;
}

export async function fitLearned(table: SidedTable, { seed }: Brief, executor: Executor): Promise<LearnedModel> {
  const { left, right, rowCount } = table;
  const random = new Random(seed);
  const count = Math.min(rowCount, MAX_SAMPLE_ROWS);
  const rows = Float64Array.from({ length: count }, (_, k) => Math.floor(((k + random.uniform()) * rowCount) / count));
  const [blocks, doubts] = await valuesAt(
    [table.blocks, ...(table.doubts ? [table.doubts] : [])],
    rows,
    executor,
    "sampling",
  );
  const sample = {
    left: await pickRows(left, rows, executor),
    right: await pickRows(right, rows, executor),
    blocks,
    doubts,
  };
  return { fields: { left: left.fields, right: right.fields }, evidence: learnEvidence(sample, seed) };
}
