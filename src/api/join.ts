// The flow's steps for a join that need not be a permutation: what to stage for it, and what shows that it is none.
import { UnshuffleError } from "../base/errors.js";
import type { ResolvedOptions } from "../base/options.js";
import { parseColumns } from "../columns/column-list.js";
import { findRivals, stageRecords } from "../columns/records.js";
import { type Sides, stageSides } from "../columns/sides.js";
import type { Executor } from "../exec/executor.js";
import { quote } from "../io/failure.js";
import type { Input } from "../method/analyse/fit.js";
import type { Brief, Findings } from "../method/findings.js";
import { findCopies, mayHoldCopies, warnOfFanOut } from "../method/records/repeats.js";
import type { Source } from "../table/source.js";
import { type Records, refuseLackingColumns } from "./records.js";

interface Joined {
  source: Pick<Source, "columnNames" | "stage">;
  table: Input;
  columns: { moved: string[]; stayed: string[] };
  options: ResolvedOptions;
  executor: Executor;
}

/** Beyond this many rows, a named model's other columns are not read just to look for repeats. */
const MAX_UNASKED_ROWS = 2 ** 15;

export async function stageJoin(joined: Joined, records?: Records): Promise<Brief["join"]> {
  const { source, table, columns, options, executor } = joined;
  const keys = parseColumns("unique", options.unique, source.columnNames).map(({ column }) => column);
  if (!records && keys.length === 0) return undefined;
  const moving = keys.find((name) => columns.moved.includes(name));
  if (moving !== undefined)
    refuse(`${quote(moving)} is in unique, which takes a left-hand key, and it moves. Name a column that stays.`);
  if (options.method !== "auto")
    refuse(`The method ${options.method} only permutes, so it takes neither records nor unique. Use auto.`);
  const unique =
    keys.length > 0
      ? { rivals: await findRivals(source, keys, executor), records: await recordsOf(joined) }
      : undefined;
  if (!records) return { unique };
  if (!("left" in table))
    refuse(
      "Records are found by evidence from every column, which a saved regression lacks. Fit the model with --right.",
    );
  refuseLackingColumns(records, columns.moved, options.block);
  return { unique, records: await stageRecords([source, records.source], table, options.block, executor) };
}

/** Adds the repeated records to the causes, and the repeated rows to the warnings. */
export async function withRepeats(findings: Findings, joined: Joined): Promise<Findings> {
  const { table, columns, options, executor } = joined;
  if (options.method !== "auto") return findings;
  const causes = mayHoldCopies(findings) ? await findCopies(findings, await recordsOf(joined), executor) : [];
  const mayFanOut = options.unique.length === 0 && ("left" in table || table.rowCount <= MAX_UNASKED_ROWS);
  const warnings = mayFanOut
    ? await warnOfFanOut((await sidesOf(joined, { left: columns.stayed, right: [] })).left, executor)
    : [];
  return { ...findings, causes: [...findings.causes, ...causes], warnings: [...findings.warnings, ...warnings] };
}

async function recordsOf(joined: Joined) {
  const { record, right } = await sidesOf(joined, { left: [], right: joined.columns.moved });
  return record ?? right;
}

/** A named model has staged only its own columns. */
async function sidesOf(
  { source, table, executor }: Joined,
  { left, right }: Record<"left" | "right", string[]>,
): Promise<Sides> {
  return "left" in table
    ? table
    : stageSides(source, { left: left.slice(0, 100), right: right.slice(0, 1000) }, executor);
}

function refuse(message: string): never {
  throw new UnshuffleError("INVALID_OPTION", message);
}
