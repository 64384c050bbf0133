// Stages the two sides of a join whole, for evidence from every column.
import { UnshuffleError, type Warning } from "../base/errors.js";
import type { Executor } from "../exec/executor.js";
import type { Field, StagedSide } from "../table/side.js";
import type { ColumnRequest, Part, Source, Staged } from "../table/source.js";
import { numberBlocks } from "./blocks.js";

/** Exact column names. */
export interface SideNames {
  /** The columns that give evidence. */
  left: readonly string[];
  right: readonly string[];
  /** Right-hand columns that give none, but still tell records apart. */
  ignored?: readonly string[];
  block?: readonly string[];
  prior?: string | null;
}

/** All sides are cut into the same parts. Nested and binary columns are in none of them. */
export interface Sides {
  rowCount: number;
  /** The first row of each part, then the row count. */
  borders: number[];
  left: StagedSide;
  right: StagedSide;
  /** The columns by which records are equal, or null where some of them cannot be compared. */
  record: StagedSide | null;
  /** The linker's probability, as the one column of a side. */
  prior: StagedSide | null;
  /** With blocks, `readBlocks` gives each row's. */
  hasBlocks: boolean;
  blockCount: number;
  warnings: Warning[];
}

/** Every pair of a left-hand and a right-hand column is screened. */
const MAX_COLUMNS = 2000;

export async function stageSides(source: Pick<Source, "stage">, names: SideNames, executor: Executor): Promise<Sides> {
  refuseTooMany(names.left.length + names.right.length);
  const requests: ColumnRequest[] = [];
  const request = (columns: readonly string[], as: ColumnRequest["as"]) =>
    columns.map((name) => requests.push({ name, as }) - 1);
  const [left, right, ignored] = [names.left, names.right, names.ignored ?? []].map((list) => request(list, "any"));
  const prior = request(names.prior ? [names.prior] : [], "number");
  const block = request(names.block ?? [], "category");
  const staged = await source.stage(requests, executor);

  const { rowCount, parts, kinds, warnings } = staged;
  const record = [...right, ...ignored];
  const hasBlocks = block.length > 0;
  return {
    rowCount,
    borders: [...parts.map((part) => part.firstRow), rowCount],
    left: sideOf(staged, requests, left),
    right: sideOf(staged, requests, right),
    record: record.some((input) => kinds[input] === "opaque") ? null : sideOf(staged, requests, record),
    prior: prior.length > 0 ? sideOf(staged, requests, prior) : null,
    hasBlocks,
    blockCount: hasBlocks ? await numberBlocks(project(parts, block), rowCount, executor) : 1,
    warnings,
  };
}

/** The parts with only these of their columns. */
export function project(parts: Part[], inputs: number[]): Part[] {
  return parts.map((part) => ({ ...part, columns: inputs.map((input) => part.columns[input]) }));
}

function sideOf({ rowCount, parts, kinds }: Staged, requests: ColumnRequest[], inputs: number[]): StagedSide {
  const fields = inputs.flatMap((input): Field[] => {
    const kind = kinds[input];
    return kind === "opaque" ? [] : [{ name: requests[input].name, kind: kind === "category" ? "text" : kind }];
  });
  const readable = inputs.filter((input) => kinds[input] !== "opaque");
  return { rowCount, fields, parts: project(parts, readable) };
}

function refuseTooMany(count: number): void {
  if (count <= MAX_COLUMNS) return;
  throw new UnshuffleError(
    "LIMIT_EXCEEDED",
    `Evidence can come from 2,000 columns, and the table has ${count.toLocaleString("en")}. Name some in --ignore.`,
  );
}
