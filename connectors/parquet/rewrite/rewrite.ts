import { randomUUID } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { type Executor, mapAll } from "../../../src/exec/executor.js";
import type { Rewrite } from "../../../src/table/source.js";
import { flush } from "../../flush.js";
import { runsOf } from "../table/runs.js";
import type { Group, Table, TableFile } from "../table/table.js";
import { type Destined, encodeGroups } from "./encode-groups.js";
import { Layout } from "./lay-out.js";
import { type Route, sendAll } from "./routes.js";
import { writePieces } from "./tasks.js";
import type { WriteOrder } from "./write.js";

/** A task writes about this much, and opening a file counts as writing the second. */
const [TASK_BYTES, FILE_BYTES] = [2 ** 24, 2 ** 16];

/** Files are written in waves of about this many chunks, since each holds its decoded metadata until it is done. */
const WAVE_CHUNKS = 2 ** 12;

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
  let first = 0;
  for (const wave of wavesOf(table)) {
    const layouts = wave.map(({ file }) => new Layout(file, change, routes));
    const destined = wave.flatMap(({ groups }, k) =>
      groups.map(
        (group): Destined => ({ group, layout: layouts[k], key: `${key}-chunk-${first + k}-${group.position}` }),
      ),
    );
    await writeFiles(
      { layouts, destined, targets: targets.slice(first, first + wave.length), border: headLength(table) },
      change,
      routes,
      executor,
    );
    first += wave.length;
  }
}

/** The files with their row groups, in waves. */
function wavesOf({ files, groups }: Table): { file: TableFile; groups: Group[] }[][] {
  const groupsOf = new Map(files.map((file): [TableFile, Group[]] => [file, []]));
  for (const group of groups) groupsOf.get(group.file)?.push(group);
  return runsOf(
    [...groupsOf].map(([file, groups]) => ({ file, groups })),
    ({ file, groups }) => (groups.length + 1) * file.columns.length,
    (chunks) => chunks >= WAVE_CHUNKS,
  );
}

interface Wave {
  layouts: Layout[];
  targets: readonly string[];
  destined: Destined[];
  /** How many of the row groups go first. */
  border: number;
}

async function writeFiles(
  wave: Wave,
  change: Rewrite,
  routes: Map<string, Route[]>,
  executor: Executor,
): Promise<void> {
  const { layouts, targets, destined, border } = wave;
  for (const target of targets) await writeFile(target, "");

  async function write(groups: Destined[], isLast: boolean): Promise<void> {
    await encodeGroups(groups, change, routes, executor);
    if (isLast) for (const layout of layouts) await layout.finish(change);
    const orders = layouts.flatMap((layout, k) => writeOrders(layout, targets[k]));
    const bytesOf = ({ pieces }: WriteOrder) => pieces.reduce((sum, piece) => sum + piece.length, FILE_BYTES);
    await mapAll(
      executor,
      "writing",
      writePieces,
      runsOf(orders, bytesOf, (bytes) => bytes >= TASK_BYTES),
    );
  }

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
