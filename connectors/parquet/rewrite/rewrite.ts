import { randomUUID } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { type Executor, mapAll } from "../../../src/exec/executor.js";
import type { Rewrite } from "../../../src/table/source.js";
import { flush } from "../../flush.js";
import { runsOf } from "../table/runs.js";
import type { Table } from "../table/table.js";
import { type Destined, encodeGroups } from "./encode-groups.js";
import { Layout } from "./lay-out.js";
import { columnsAfter } from "./nullability.js";
import { sendAll } from "./routes.js";
import { writePieces } from "./tasks.js";
import type { WriteOrder } from "./write.js";

/** A task writes about this much of a file. */
const TASK_BYTES = 2 ** 24;

/**
 * This share of the rows is written first, so that the storage can take it while the rest is encoded. A table of fewer
 * rows would not win back the second wait.
 */
const HEAD = { share: 0.7, leastRows: 2 ** 18 };

/**
 * Three passes: set aside the values that move, encode the chunks that change or are new, and write each file from
 * those and from byte ranges of its input.
 */
export async function rewrite(
  table: Table,
  change: Rewrite,
  targets: readonly string[],
  executor: Executor,
): Promise<void> {
  const key = `parquet-${randomUUID()}`;
  const routes = await sendAll(table, change, key, executor);
  const layouts = table.files.map((file) => new Layout(file, columnsAfter(file, change, routes)));
  const layoutOf = new Map(layouts.map((layout) => [layout.file, layout]));
  const destined = table.groups.map(
    (group, g): Destined => ({ group, layout: layoutOf.get(group.file) as Layout, key: `${key}-chunk-${g}` }),
  );
  for (const target of targets) await writeFile(target, "");

  async function write(groups: Destined[], isLast: boolean): Promise<void> {
    await encodeGroups(groups, change, routes, executor);
    if (isLast) for (const layout of layouts) await layout.finish(change);
    const orders = layouts.flatMap((layout, k) => writeOrders(layout, targets[k]));
    await mapAll(executor, "writing", writePieces, orders);
  }

  const border = headLength(table);
  if (border === 0) return write(destined, true);
  await write(destined.slice(0, border), false);
  const outcomes = await Promise.allSettled([flush(targets[0]), write(destined.slice(border), true)]);
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}

/** In row groups. Several files reach the storage side by side anyway. */
function headLength({ files, groups, rowCount }: Table): number {
  const length = groups.findIndex(({ firstRow }) => firstRow >= HEAD.share * rowCount);
  return files.length === 1 && rowCount >= HEAD.leastRows && length > 0 ? length : 0;
}

/** For what has been laid out and not yet written. */
function writeOrders({ file, output }: Layout, target: string): WriteOrder[] {
  const { position: start, pieces } = output.handOver();
  let end = start;
  return runsOf(
    pieces,
    (piece) => piece.length,
    (bytes) => bytes >= TASK_BYTES,
  ).map((run) => {
    const position = end;
    for (const piece of run) end += piece.length;
    return { source: file.stamp, target: resolve(target), position, pieces: run };
  });
}
