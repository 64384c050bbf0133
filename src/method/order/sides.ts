// Either kind of input as two sides, and the same input once its records have moved.
import { project, type Sides, stageSides } from "../../columns/sides.js";
import type { Encoding, ModelledTable } from "../../columns/table.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { InlineExecutor } from "../../exec/inline-executor.js";
import { putSeries, readSeries, type Series } from "../../exec/series.js";
import { type Moves, movesWithin, sourcesOf } from "../../table/moves.js";
import { pickRows } from "../../table/pick-rows.js";
import { overlap, type Rows, rowsOf } from "../../table/rows.js";
import type { Field, StagedSide } from "../../table/side.js";
import type { ColumnOrigin, Source } from "../../table/source.js";
import { storeColumn } from "../../table/store-column.js";
import { type Layout, MOST_DOUBT } from "../layout.js";
import type { Reordering } from "../reordering.js";
import { partsOf, seriesOf } from "../series.js";
import { ORDER_STAGE, WINDOW } from "./gate.js";

/** The columns of a named model, or two whole sides. */
export type Input = ModelledTable | Sides;

export type StagedPair = Pick<Sides, "left" | "right">;

const MOST_KEYS = 256;

export function sidesOf(input: Input): StagedPair {
  if ("left" in input) return { left: input.left, right: input.right };
  const { predictorEncodings, responseEncodings } = input.design;
  return { left: sideBehind(predictorEncodings, input), right: sideBehind(responseEncodings, input) };
}

/** The columns that can serve as sort keys as they are. A model's factor of numbers would sort only as text. */
export function namesIn(input: Input): string[] {
  const { left, right } = sidesOf(input);
  return [...left.fields, ...right.fields]
    .filter(({ kind }) => "left" in input || kind !== "text")
    .map(({ name }) => name);
}

function inputsOf(encodings: Encoding[]): number[] {
  return [...new Set(encodings.map(({ input }) => input))];
}

function sideBehind(encodings: Encoding[], { rowCount, parts, names }: ModelledTable): StagedSide {
  const isText = (input: number) =>
    encodings.some((encoding) => encoding.input === input && encoding.as === "indicators");
  const fields = inputsOf(encodings).map(
    (input): Field => ({ name: names[input], kind: isText(input) ? "text" : "number" }),
  );
  return { rowCount, fields, parts: project(parts, inputsOf(encodings)) };
}

/** Columns that give no evidence, and that the other side may yet have been sorted by. */
export type Keys = Partial<StagedPair>;

/**
 * Stages the columns of either side that are not `known` already, as many as fit in memory. To sort records by a column
 * of their own is to trust it, so an ignored right-hand column is left out.
 */
export async function stageKeys(
  source: Pick<Source, "stage">,
  { stayed, moved, rowCount }: { stayed: string[]; moved: string[]; rowCount: number },
  { known, ignored }: { known: string[]; ignored: string[] },
  executor: Executor,
): Promise<Keys> {
  const room = Math.min(Math.floor(WINDOW.cells / 4 / rowCount), MOST_KEYS);
  const [left, right] = [stayed, moved.filter((name) => !ignored.includes(name))].map((names) =>
    names.filter((name) => !known.includes(name)).slice(0, room),
  );
  if (left.length + right.length === 0) return {};
  const sides = await stageSides(source, { left, right }, executor);
  return { left: sides.left, right: sides.right };
}

/** Only the parts in which records move are written again. */
export async function reordered<Table extends Input>(input: Table, moves: Moves, executor: Executor): Promise<Table> {
  if ("left" in input) {
    const record = await moveSide(input.record ?? input.right, moves, executor);
    const right = { ...input.right, parts: project(record.parts, [...input.right.fields.keys()]) };
    return { ...input, right, record: input.record && record };
  }
  const inputs = inputsOf(input.design.responseEncodings);
  const responses = await moveSide(sidesOf(input).right, moves, executor);
  const parts = input.parts.map((part, k) => ({
    ...part,
    columns: part.columns.map((origin, input) => responses.parts[k].columns[inputs.indexOf(input)] ?? origin),
  }));
  return { ...input, parts };
}

async function moveSide(side: StagedSide, moves: Moves, executor: Executor): Promise<StagedSide> {
  const { name } = seriesOf({ borders: [] }, "re-ordered");
  const inputs = side.parts.flatMap((part) => {
    const own = movesWithin(moves, rowsOf(part));
    if (own.rows.length === 0 && own.shifts.length === 0) return [];
    const sources = sourcesOf(own, part.firstRow, part.firstRow + part.rowCount);
    const reach = {
      start: sources.reduce((a, b) => Math.min(a, b)),
      end: sources.reduce((a, b) => Math.max(a, b)) + 1,
    };
    return [{ part: rowsOf(part), moves: own, name, side: partsOver(side, [reach]) }];
  });
  const stored = await mapAll(executor, ORDER_STAGE, moveRecords, inputs);
  const columnsAt = new Map(inputs.map(({ part }, k) => [part.start, stored[k]]));
  return {
    ...side,
    parts: side.parts.map((part) => ({ ...part, columns: columnsAt.get(part.firstRow) ?? part.columns })),
  };
}

/** A task is sent no more parts than it reads. */
export function partsOver(side: StagedSide, stretches: Rows[]): StagedSide {
  return { ...side, parts: side.parts.filter((part) => stretches.some((rows) => overlap(rows, rowsOf(part)))) };
}

export const moveRecords: Task<{ part: Rows; moves: Moves; name: string; side: StagedSide }, ColumnOrigin[]> = {
  name: "moveRecords",
  async run({ part, moves, name, side }, scratch) {
    const { columns } = await pickRows(side, sourcesOf(moves, part.start, part.end), new InlineExecutor(scratch));
    return columns.map((values, k) => storeColumn(scratch, `${name}/${k}@${part.start}`, values));
  },
};

/** A prior speaks of the record that a row came with, and so of no record that it was given since. */
export async function doubtsAfter({ moves, beliefs }: Reordering, layout: Layout, executor: Executor) {
  if (!beliefs) return layout.doubts;
  const doubts = seriesOf(layout, "doubts after re-ordering");
  const inputs = partsOf(layout).map((part) => ({
    part,
    moves: movesWithin(moves, part),
    ...beliefs,
    before: layout.doubts,
    doubts,
  }));
  await mapAll(executor, ORDER_STAGE, reviseDoubts, inputs);
  return doubts;
}

/** Below this, the order says too little of a row to overrule the search for scattered mismatches. */
const SURELY_WRONG = 0.99;

export const reviseDoubts: Task<
  { part: Rows; moves: Moves; before?: Series } & Record<"wrong" | "sure" | "doubts", Series>,
  void
> = {
  name: "reviseDoubts",
  run({ part: { start, end }, moves, before, ...series }, scratch) {
    const [wrong, sure, priors] = [series.wrong, series.sure, before].map(
      (one) => one && readSeries(scratch, one, start, end),
    );
    const doubts = sourcesOf(moves, start, end).map((source, at) => {
      if (source !== start + at) return sure?.[at] === 0 ? MOST_DOUBT : Number.NaN;
      const prior = priors?.[at] ?? Number.NaN;
      return (wrong?.[at] ?? 0) > SURELY_WRONG && prior !== 0 ? MOST_DOUBT : prior;
    });
    putSeries(scratch, series.doubts, start, doubts);
  },
};
