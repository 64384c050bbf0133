// Which record of the right-hand table each row holds, and whether rows may share one.

import type { Keys, StagedRecords } from "../../columns/records.js";
import { project } from "../../columns/sides.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { positionsWhere } from "../../math/take.js";
import { readPart } from "../../table/read-part.js";
import { hashRows, isBlank, RowGroups } from "../../table/row-groups.js";
import type { ColumnValues, Part } from "../../table/source.js";

/** A row's record is not in the table, the row has none, or it lost to another row of its key. */
export const [FOREIGN, EMPTY, SET_ASIDE] = [-1, -2, -3];

/** Equal records of one block are one choice, and "record" from here on means such a group. */
export interface Holdings {
  /** For each row: its record, or one of the three above. */
  held: Int32Array;
  /** How often the table lists each record. */
  copies: Int32Array;
  /** The block of each row and of each record. A row's is -1 where no record is in it. */
  rowBlocks: Int32Array;
  recordBlocks: Int32Array;
  blockCount: number;
}

export async function holdingsOf({ identity, blocks }: StagedRecords, executor: Executor) {
  const hash = (table: 0 | 1) => hashRows([identity[table], ...(blocks ? [blocks[table]] : [])], executor);
  const groups = new RowGroups(await hash(1));
  const held = groups.find(await hash(0));
  const isEmpty = await emptiness(identity, executor);
  for (let row = 0; row < held.length; row++) if (isEmpty(row)) held[row] = EMPTY;

  const byBlock = blocks && new RowGroups(await hashRows([blocks[1]], executor));
  const holdings: Holdings = {
    held,
    copies: groups.sizes,
    rowBlocks: byBlock ? byBlock.find(await hashRows([blocks[0]], executor)) : new Int32Array(held.length),
    recordBlocks: groups.firsts.map((row) => byBlock?.groupOf[row] ?? 0),
    blockCount: byBlock?.sizes.length ?? 1,
  };
  return { holdings, groups };
}

/**
 * A left join that finds no record leaves a row blank, but for a key that both tables share. So a row is empty if it is
 * blank in every column that ever is, unless some record of the table looks like that too.
 */
async function emptiness([input, table]: [Keys, Keys], executor: Executor): Promise<(row: number) => boolean> {
  const gaps = [...new Set((await mapAll(executor, "comparing", findGaps, input.parts)).flat())];
  if (gaps.length === 0) return () => false;
  const hashGaps = ({ rowCount, parts }: Keys) => hashRows([{ rowCount, parts: project(parts, gaps) }], executor);
  const ofTable = gaps.length < input.parts[0].columns.length && (await hashGaps(table));
  const isAmbiguous = ofTable && positionsWhere(table.rowCount, (row) => isBlank(ofTable, row)).length > 0;
  const hashes = await (isAmbiguous ? hashRows([input], executor) : hashGaps(input));
  return (row) => isBlank(hashes, row);
}

export const findGaps: Task<Part, number[]> = {
  name: "findGaps",
  async run(part, scratch) {
    const columns = await readPart(part, scratch);
    const hasGap = (values: ColumnValues) =>
      "codes" in values ? values.codes.includes(-1) : values.includes(Number.NaN);
    return [...columns.keys()].filter((k) => hasGap(columns[k]));
  },
};

/** For each record, the sum of `weights` over the rows that hold it. */
export function totalByRecord({ held, copies }: Holdings, weightOf: (row: number) => number): Float64Array {
  const totals = new Float64Array(copies.length);
  for (let row = 0; row < held.length; row++) if (held[row] >= 0) totals[held[row]] += weightOf(row);
  return totals;
}

/** The share of the rightful holders that the table has no copy left for. `owners` counts them for each record. */
export function sharingOf({ copies }: Holdings, owners: Float64Array): number {
  let [extra, all] = [0, 0];
  for (let record = 0; record < owners.length; record++) {
    extra += Math.max(owners[record] - copies[record], 0);
    all += owners[record];
  }
  return (extra + 0.5) / (all + 1);
}
