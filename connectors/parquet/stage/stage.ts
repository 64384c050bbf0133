import { randomUUID } from "node:crypto";
import { quote } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import type { Executor } from "../../../src/exec/executor.js";
import { totalLength } from "../../../src/table/rows.js";
import { type ColumnRequest, type Part, partRows, type Staged } from "../../../src/table/source.js";
import { type Declared, settleKinds } from "../../text/settle.js";
import { describeShape, type Shape } from "../format/shape.js";
import { runsOf } from "../table/runs.js";
import { columnOf, extentOf, type Group, mergedShapeOf, type Table, type TableFile } from "../table/table.js";
import type { StageOrder } from "./decode.js";
import { durationsIn } from "./durations.js";
import { stageColumn } from "./tasks.js";

/** Up to this many values (256 MiB) are decoded once. Beyond, each pass reads the file, which beats a copy on disk. */
const MAX_COPIED_VALUES = 2 ** 25;

/** A task takes about this many rows of one column. A page on the border between two tasks is decoded by both. */
const TASK_ROWS = 2 ** 19;

/** Rows `start` to `end - 1` of a row group. */
interface Slice {
  group: Group;
  start: number;
  end: number;
}

export async function stage(table: Table, requests: readonly ColumnRequest[], executor: Executor): Promise<Staged> {
  const declared = requests.map(({ name, as }) => kindOf(mergedShapeOf(table, name), as));
  const durations = await durationsIn(
    table,
    requests.filter((_, k) => declared[k] === "integer").map(({ name }) => name),
  );
  const durationOf = (file: TableFile, k: number) =>
    declared[k] === "integer" ? durations.get(file)?.get(requests[k].name) : undefined;
  const kinds = declared.map((kind, k) => (table.files.some((file) => durationOf(file, k)) ? "number" : kind));
  const isLarge = table.rowCount * requests.length > MAX_COPIED_VALUES;
  const slices = cutIntoParts(table.groups, partRows(requests.length), isLarge);
  // A task ends only where a row group does, since one page may hold all of its rows.
  const runs = runsOf(slices, totalLength, (rows, part) => rows >= TASK_ROWS && part.some(({ start }) => start === 0));
  const key = `parquet-${randomUUID()}`;
  const orders = runs.flatMap((run, r) =>
    requests.map(({ name }, k): StageOrder => {
      const extentIn = ({ group, start, end }: Slice) => {
        const [leaf] = columnOf(group.file, name).leaves;
        const meaning = durationOf(group.file, k);
        return { ...extentOf(group, meaning ? { ...leaf, meaning } : leaf), start, end };
      };
      const parts = run.map((part) => part.map(extentIn));
      return {
        key: `${key}-${r}-${k}`,
        kind: kinds[k],
        parts,
        mayStayInFile: isLarge && ["number", "time"].includes(kinds[k]),
      };
    }),
  );

  const parts: Part[] = [];
  for (const part of slices) {
    const { group, start } = part[0];
    parts.push({ firstRow: group.firstRow + start, rowCount: totalLength(part), columns: [] });
  }
  let firstPart = 0;
  for await (const origins of executor.map("reading", stageColumn, orders)) {
    for (const [k, origin] of origins.entries()) parts[firstPart + k].columns.push(origin);
    if (parts[firstPart].columns.length === requests.length) firstPart += origins.length;
  }
  return settleKinds({ rowCount: table.rowCount, parts }, kinds, executor);
}

/**
 * Full parts are the same in every format, and so give the same sums to the last bit. Parts that are read again and
 * again end with a row group instead, so that no page is decoded twice in a pass.
 */
function cutIntoParts(groups: readonly Group[], capacity: number, followGroups: boolean): Slice[][] {
  const parts: Slice[][] = [];
  let room = 0;
  for (const group of groups) {
    if (followGroups && group.rowCount > room) room = 0;
    for (let start = 0; start < group.rowCount; ) {
      if (room === 0) {
        parts.push([]);
        room = capacity;
      }
      const end = Math.min(start + room, group.rowCount);
      parts[parts.length - 1].push({ group, start, end });
      room -= end - start;
      start = end;
    }
  }
  return parts;
}

const WITHOUT_NUMBERS = ["text", "json", "uuid", "binary", "interval"];

function declaredBy({ kind, leaf: { meaning } }: Shape): Declared {
  if (kind !== "leaf") return "opaque";
  switch (meaning.kind) {
    case "text":
      return "text";
    case "boolean":
    case "uuid":
    case "null":
      return "category";
    case "date":
    case "timestamp":
    case "int96":
      return "time";
    case "integer":
      return meaning.bits === 64 ? "integer" : "number";
    case "decimal":
      return meaning.scale === 0 ? "integer" : "number";
    case "float":
    case "interval":
    case "time":
      return "number";
    default:
      return "opaque";
  }
}

function kindOf(column: Shape, wanted: ColumnRequest["as"]): Declared {
  if (wanted === "any") return declaredBy(column);
  const refusal = (advice: string) => {
    const type = quote(describeShape(column));
    return new UnshuffleError("COLUMN_TYPE", `Column ${quote(column.name)} has the type ${type}, ${advice}.`);
  };
  if (column.kind !== "leaf") throw refusal("where single values are needed. Flatten it first, or only carry it");
  const { kind } = column.leaf.meaning;
  const hasNumbers = !WITHOUT_NUMBERS.includes(kind);
  if (wanted === "category" || (wanted === "either" && (kind === "boolean" || !hasNumbers))) return "category";
  if (!hasNumbers) throw refusal("where numbers are needed. Convert it first, or only carry it");
  return "number";
}
