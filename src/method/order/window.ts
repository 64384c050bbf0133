// Searches one window of rows for faults of order, and plans their repair. Its records stay within it.
import { readBlocks } from "../../columns/blocks.js";
import { learnEvidence } from "../../evidence/weigh/learn.js";
import { witnessOf } from "../../evidence/weigh/panel.js";
import type { Task } from "../../exec/executor.js";
import { InlineExecutor } from "../../exec/inline-executor.js";
import type { Scratch } from "../../exec/scratch.js";
import { concatenate, putSeries, readSeries, type Series } from "../../exec/series.js";
import { findSortedApart, type SortedApart } from "../../order/apart.js";
import { findDisorder, type Learner } from "../../order/search.js";
import { type Moves, NO_MOVES, type Shift } from "../../table/moves.js";
import { pickRows } from "../../table/pick-rows.js";
import { lengthOf, overlap, type Rows } from "../../table/rows.js";
import type { Side, StagedSide } from "../../table/side.js";
import type { Layout } from "../layout.js";
import { partsOf } from "../series.js";
import { type Limits, type Plan, planRepair, type Restraints } from "./plan.js";
import { type Keys, partsOver, type StagedPair } from "./sides.js";

interface WindowInput {
  sides: StagedPair;
  /** Columns beyond the sides' own. Without this, no sort is sought. */
  keys?: Keys;
  /** Ascending stretches, which are searched end to end. */
  window: Rows[];
  layout: Pick<Layout, "rowCount" | "borders" | "blocks" | "doubts"> & { hasBlocks: boolean };
  policy: Limits;
  isAnchored: boolean;
  outputs: Record<"wrong" | "sure", Series>;
}

export type WindowResult = Omit<Plan, "sources" | "sure" | "wrong"> & { moves: Moves; apart?: SortedApart | null };

const NOTHING = {
  moves: NO_MOVES,
  causes: [],
  runs: [],
  frozen: [],
  changedRows: 0,
  swaps: 0,
  barredRows: 0,
  unanchoredRows: 0,
};
/** Fewer rows than this at one offset are listed singly. */
const SHORTEST_SHIFT = 4;

/** Cut down to what the task reads. */
export function windowInput({
  sides,
  keys,
  layout,
  ...rest
}: Omit<WindowInput, "layout"> & { layout: Layout }): WindowInput {
  const cut = (side: StagedSide) => partsOver(side, rest.window);
  const { rowCount, borders, blocks, doubts, blockSizes } = layout;
  return {
    ...rest,
    sides: { left: cut(sides.left), right: cut(sides.right) },
    keys: keys && { left: keys.left && cut(keys.left), right: keys.right && cut(keys.right) },
    layout: { rowCount, borders, blocks, doubts, hasBlocks: blockSizes !== undefined },
  };
}

export const searchWindow: Task<WindowInput, WindowResult> = {
  name: "searchWindow",
  async run({ sides, keys, window, layout, policy, isAnchored, outputs }, scratch) {
    const rows = concatenate(
      window.map((stretch) => new Float64Array(lengthOf(stretch)).map((_, k) => stretch.start + k)),
    );
    const pick = (side: StagedSide) => pickRows(side, rows, new InlineExecutor(scratch));
    const beside = async (side: Side, others?: StagedSide): Promise<Side> => {
      const { fields, columns } = others?.fields.length ? await pick(others) : { fields: [], columns: [] };
      return { ...side, fields: [...side.fields, ...fields], columns: [...side.columns, ...columns] };
    };
    const [left, right] = [await pick(sides.left), await pick(sides.right)];
    const restraints = restraintsOf(window, layout, scratch);
    const allKeys = keys && { left: await beside(left, keys.left), right: await beside(right, keys.right) };
    const isWhole = rows.length === layout.rowCount;
    const disorder = findDisorder(
      { left, right, keys: allKeys, isWhole, isAnchored, blocks: restraints.blocks },
      learner,
    );
    if (!disorder) return { ...NOTHING, apart: isWhole ? findSortedApart({ left, right }) : null };

    const { sources, sure, wrong, ...plan } = planRepair(disorder, rows, restraints, policy);
    let at = 0;
    for (const stretch of window) {
      const within = (values: Float32Array) => Float64Array.from(values.subarray(at, at + lengthOf(stretch)));
      putSeries(scratch, outputs.wrong, stretch.start, within(wrong));
      putSeries(scratch, outputs.sure, stretch.start, within(sure));
      at += lengthOf(stretch);
    }
    return { ...plan, moves: movesOf(sources, rows) };
  },
};

export const learner: Learner = (left, right) => {
  const evidence = learnEvidence({ left, right });
  if (evidence.comparisons.length === 0) return null;
  return (rows, records) => {
    const witness = witnessOf(evidence, rows, records);
    return (row, record) => witness.logRatio(row, record);
  };
};

function restraintsOf(window: Rows[], layout: WindowInput["layout"], scratch: Scratch): Restraints {
  const read = (series: Series) => concatenate(window.map(({ start, end }) => readSeries(scratch, series, start, end)));
  const numbersIn = (rows: Rows) =>
    partsOf(layout)
      .filter((part) => overlap(part, rows))
      .map(({ start }) =>
        Float64Array.from(readBlocks(scratch, start).subarray(Math.max(rows.start - start, 0), rows.end - start)),
      );
  const doubts = layout.doubts && read(layout.doubts);
  const isPinned = doubts && Uint8Array.from(doubts, (doubt) => Number(doubt === 0));
  return {
    blocks: layout.hasBlocks ? concatenate(window.flatMap(numbersIn)) : undefined,
    isPinned,
    isSkipped: Uint8Array.from(read(layout.blocks), (block, at) => Number(Number.isNaN(block) && !isPinned?.[at])),
  };
}

function movesOf(sources: Int32Array, rows: Float64Array): Moves {
  const shifts: Shift[] = [];
  const listed: number[] = [];
  const offsetAt = (at: number) => rows[sources[at]] - rows[at];
  for (let first = 0, end = 1; first < sources.length; first = end++) {
    const offset = offsetAt(first);
    while (end < sources.length && rows[end] === rows[end - 1] + 1 && offsetAt(end) === offset) end++;
    if (offset === 0) continue;
    if (end - first >= SHORTEST_SHIFT) shifts.push({ start: rows[first], end: rows[end - 1] + 1, offset });
    else for (let at = first; at < end; at++) listed.push(at);
  }
  return {
    shifts,
    rows: Float64Array.from(listed, (at) => rows[at]),
    sources: Float64Array.from(listed, (at) => rows[sources[at]]),
  };
}
