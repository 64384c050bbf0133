import { randomUUID } from "node:crypto";
import type { Scratch } from "../exec/scratch.js";
import { putSeries } from "../exec/series.js";
import { NO_MOVES, sourcesOf } from "../table/moves.js";
import { type AddedColumn, partRows, type Rewrite } from "../table/source.js";
import { fileOf, numberOf, type PartitionColumn } from "./partitions.js";

/** The same change, told to the files alone: the partition columns are appended to them, and have moved already. */
export function withPartitionsAppended(
  change: Rewrite,
  partitions: readonly PartitionColumn[],
  fileBorders: readonly number[],
  scratch: Scratch,
): Rewrite {
  const rowCount = fileBorders[fileBorders.length - 1];
  const starts = Array.from({ length: Math.ceil(rowCount / partRows(1)) }, (_, part) => part * partRows(1));
  const borders = [...starts, rowCount];
  const added = partitions.map((partition): AddedColumn => {
    const { name, type } = partition;
    const values = { name: `partition-${randomUUID()}`, borders };
    const isNumber = type === "integer" || type === "double";
    const byFile = partition.values.map((value, file) =>
      isNumber || value === null ? numberOf(partition, file) : file,
    );
    for (const [part, start] of starts.entries()) {
      const sources = sourcesOf(change.moving.includes(name) ? change.moves : NO_MOVES, start, borders[part + 1]);
      putSeries(
        scratch,
        values,
        start,
        sources.map((row) => byFile[fileOf(fileBorders, row)]),
      );
    }
    if (isNumber) return { name, values, type: type === "integer" ? "int64" : "double" };
    return { name, values, type: "string", labels: partition.values.map((value) => value ?? "") };
  });
  const moving = change.moving.filter((name) => !added.some((column) => column.name === name));
  return { ...change, moving, append: [...added, ...change.append] };
}
