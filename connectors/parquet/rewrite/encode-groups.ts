import { type Executor, mapAll } from "../../../src/exec/executor.js";
import type { Rewrite } from "../../../src/table/source.js";
import { Compression } from "../format/metadata.js";
import type { SchemaNode } from "../format/schema.js";
import { runsOf } from "../table/runs.js";
import { extentOf, type Group } from "../table/table.js";
import type { ChunkOrder, ChunkResult } from "./chunks.js";
import type { Layout } from "./lay-out.js";
import { deliveryTo, isTouched, type Route } from "./routes.js";
import { prepareChunks } from "./tasks.js";

/** A task encodes about this many rows of a leaf. Checking a chunk that is only copied costs a fraction of that. */
const TASK_ROWS = 2 ** 19;
const COPY_COST = 1 / 16;
/** However small, a chunk costs as much as this many rows. */
const CHUNK_ROWS = 2 ** 9;

/** A row group of the input, and the file that it goes to. Its new pages are stored under keys that start with `key`. */
export interface Destined {
  group: Group;
  layout: Layout;
  key: string;
}

/** Encodes the chunks that change or are new, and adds each group to its layout. */
export async function encodeGroups(
  groups: readonly Destined[],
  change: Rewrite,
  routes: Map<string, Route[]>,
  executor: Executor,
): Promise<void> {
  const planned = groups.flatMap((destined, g) =>
    ordersFor(destined, change, routes).map((order, position) => ({ order, g, position })),
  );
  // Leaf by leaf, so that small row groups that share a window of arrivals fall to one task.
  planned.sort((a, b) => a.position - b.position);
  const costOf = ({ order, g }: (typeof planned)[number]) =>
    (groups[g].group.rowCount + CHUNK_ROWS) * (order.action === "copy" ? COPY_COST : 1);
  const tasks = runsOf(planned, costOf, (cost) => cost >= TASK_ROWS).map((run) => run.map(({ order }) => order));
  const results = (await mapAll(executor, "encoding", prepareChunks, tasks)).flat();
  const chunks = groups.map((): ChunkResult[] => []);
  for (const [k, { g, position }] of planned.entries()) chunks[g][position] = results[k];
  for (const [g, { group, layout }] of groups.entries()) layout.addGroup(group.position, chunks[g]);
}

function ordersFor({ group, layout, key }: Destined, { append, moves }: Rewrite, routes: Map<string, Route[]>) {
  const { file, position, firstRow, rowCount } = group;
  const changes = isTouched(group, moves);
  const kept = layout.columns.flatMap((column) => {
    const original = file.columnsByName.get(column.name) as SchemaNode;
    return column.leaves.map((leaf, k): ChunkOrder => {
      const [extent, route] = [extentOf(group, original.leaves[k]), routes.get(column.name)?.[k]];
      if (!route || (!changes && column === original)) return { action: "copy", extent };
      return { action: "move", key: `${key}-${leaf.index}`, extent, leaf, delivery: deliveryTo(group, route) };
    });
  });
  const beside = layout.file.footer.rowGroups[position].columns[0]?.metadata.codec ?? Compression.SNAPPY;
  const added = append.map(
    (column, k): ChunkOrder => ({ action: "add", key: `${key}-added-${k}`, column, firstRow, rowCount, beside }),
  );
  return [...kept, ...added];
}
