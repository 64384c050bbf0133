import { quote } from "../../../src/base/column-names.js";
import { type Executor, mapAll } from "../../../src/exec/executor.js";
import { putValue, type Stored } from "../../../src/exec/scratch.js";
import { lowerBound, type Moves } from "../../../src/table/moves.js";
import { planOf } from "../../../src/table/plan.js";
import type { Rewrite } from "../../../src/table/source.js";
import { Repetition } from "../format/metadata.js";
import type { Leaf, SchemaNode } from "../format/schema.js";
import { runsOf } from "../table/runs.js";
import { bytesPerRow, columnOf, conflict, extentOf, type Group, type Table } from "../table/table.js";
import type { Delivery } from "./receive.js";
import type { Departures, Parcel, SendOrder } from "./send.js";
import { sendRecords } from "./tasks.js";

/** A window is the part of a leaf that is in memory at once while its values are exchanged. */
const WINDOW_ROWS = 2 ** 17;
const WINDOW_BYTES = 2 ** 25;

/** Longer tasks make fewer parcels, and shorter ones share out more evenly. */
const TASK_ROWS = 2 ** 19;

/** Where the moving values of one leaf wait. */
export interface Route {
  windowRows: number;
  isNullable: boolean;
  parcelsByWindow: Map<number, Stored<Parcel>[]>;
  /** Whether the column as a whole is null in any of the records. */
  hasNulls: boolean;
}

export function isTouched({ firstRow, rowCount }: Group, { rows, shifts }: Moves): boolean {
  const end = firstRow + rowCount;
  const overlaps = shifts.some((shift) => Math.max(shift.start, firstRow) < Math.min(shift.end, end));
  return overlaps || rows[lowerBound(rows, firstRow)] < end;
}

/** Sets aside the moving values that rows pull, and returns a route for each leaf of each moving column. */
export async function sendAll(table: Table, change: Rewrite, key: string, executor: Executor) {
  const pulls = planOf(change.moves);
  const plan = putValue(executor.scratch, `${key}-plan`, pulls);
  const touched = table.groups.filter((group) => isTouched(group, change.moves) || isTouched(group, pulls));
  const runs = runsOf(
    touched.filter((group) => isTouched(group, pulls)),
    (group) => group.rowCount,
    (rows, group, previous) => rows >= TASK_ROWS || group.firstRow > previous.firstRow + previous.rowCount,
  );
  const routes = new Map<string, Route[]>();
  const tasks: { order: SendOrder; route: Route }[] = [];
  const columns = change.moving.map((name) => mostNullable(table, touched, name));
  for (const { name, leaves, repetition } of columns) {
    const ownRoutes = leaves.map(({ maxDefinition }, k): Route => {
      const leafIn = (group: Group) => columnOf(group.file, name).leaves[k];
      const widest = touched.reduce((most, group) => Math.max(most, bytesPerRow(group, leafIn(group))), 1);
      const windowRows = Math.min(WINDOW_ROWS, Math.ceil(WINDOW_BYTES / widest));
      const isNullable = repetition === Repetition.OPTIONAL;
      const route = { windowRows, isNullable, parcelsByWindow: new Map(), hasNulls: false };
      for (const run of runs) {
        const extents = run.map((group) => extentOf(group, leafIn(group)));
        const rows = { firstRow: run[0].firstRow, rowCount: run.reduce((sum, group) => sum + group.rowCount, 0) };
        const order = {
          key: `${key}-parcel-${tasks.length}`,
          extents,
          ...rows,
          plan,
          windowRows,
          maxDefinition,
          isNullable,
        };
        tasks.push({ route, order });
      }
      return route;
    });
    routes.set(name, ownRoutes);
  }

  const orders = tasks.map(({ order }) => order);
  const departures = await mapAll(executor, "moving records", sendRecords, orders);
  for (const [k, { route }] of tasks.entries()) note(departures[k], route);
  if (!change.pool) return routes;

  const [{ pulledCells }, { post }] = await Promise.all([import("./from-pool.js"), import("./send.js")]);
  const leafRoutes = [...routes.values()].flat();
  for await (const parcels of pulledCells(change.pool, pulls, table, columns)) {
    await executor.checkpoint("moving records", 0, 0);
    for (const [k, parcel] of parcels.flat().entries()) {
      const sent: Departures = { parcels: [], hasNulls: false };
      post(parcel, { ...leafRoutes[k], key: `${key}-leaf-${k}-for-${parcel.takers[0]}` }, sent, executor.scratch);
      note(sent, leafRoutes[k]);
    }
  }
  return routes;
}

function note({ parcels, hasNulls }: Departures, route: Route): void {
  route.hasNulls ||= hasNulls;
  for (const { window, key } of parcels) {
    if (!route.parcelsByWindow.get(window)?.push(key)) route.parcelsByWindow.set(window, [key]);
  }
}

/** Values travel with the levels of a file that allows nulls, if any does. */
function mostNullable({ files }: Table, groups: readonly Group[], name: string): SchemaNode {
  refuseUnlikeStorage(groups, name);
  const columns = groups.map(({ file }) => columnOf(file, name));
  return columns.find(({ repetition }) => repetition === Repetition.OPTIONAL) ?? columns[0] ?? columnOf(files[0], name);
}

export function deliveryTo({ firstRow, rowCount }: Group, { windowRows, parcelsByWindow }: Route): Delivery {
  const first = Math.floor(firstRow / windowRows);
  const length = rowCount && Math.ceil((firstRow + rowCount) / windowRows) - first;
  return {
    firstRow,
    rowCount,
    windowRows,
    parcels: Array.from({ length }, (_, k) => parcelsByWindow.get(first + k) ?? []),
  };
}

/** Values move as stored bytes and levels, which must mean the same in both files. */
function refuseUnlikeStorage(groups: readonly Group[], name: string): void {
  const layoutOf = ({ type, width, meaning, repetitions: [own, ...inner] }: Leaf) => [
    type,
    width,
    meaning.kind,
    own === Repetition.REPEATED,
    inner,
  ];
  const storageOf = (column: SchemaNode) => JSON.stringify(column.leaves.map(layoutOf));
  const [first, ...others] = new Set(groups.map((group) => group.file));
  const unlike = others.find((file) => storageOf(columnOf(file, name)) !== storageOf(columnOf(first, name)));
  if (!unlike) return;
  throw conflict(
    unlike,
    `stores ${quote(name)} otherwise than ${quote(first.stamp.path)}, so its values can move only into a single output file`,
  );
}
