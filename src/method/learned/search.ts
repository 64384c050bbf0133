// The search for many rows' candidates, shared out among threads. Each thread builds the indexes for itself, once.
import { randomUUID } from "node:crypto";
import type { CandidateFinder } from "../../evidence/search/search.js";
import { type Evidence, type Panel, witnessOf } from "../../evidence/weigh/panel.js";
import type { Candidates, Search } from "../../evidence/witness.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { getValue, putValue, type Scratch, type Stored } from "../../exec/scratch.js";
import { concatenate } from "../../exec/series.js";
import { readSide } from "../../table/pick-rows.js";
import type { Rows } from "../../table/rows.js";
import type { Field, Side } from "../../table/side.js";
import type { Part } from "../../table/source.js";
import { storeColumn } from "../../table/store-column.js";
import { LINK_STAGE } from "../suspects.js";

/** A panel, and what it was made of. */
interface Parties {
  panel: Panel;
  evidence: Evidence;
  rows: Side;
  records: Side;
}

/** The same as another thread gets it. */
interface Setting {
  evidence: Evidence;
  sides: { fields: Field[]; part: Part }[];
  recordIds?: ArrayLike<number>;
  search: Search;
}

const TASK_ROWS = 2 ** 12;
/** With fewer rows, another thread would have its indexes only when the search is over. */
const FEWEST_SHARED_ROWS = 4 * TASK_ROWS;
/** A worker is not told when a search ends, and lets go of its indexes after this long without a task. */
const IDLE_MILLISECONDS = 1000;

const finders = new Map<Stored<Setting>, { finder: CandidateFinder; expiry?: NodeJS.Timeout }>();

/** Gives just what `panel.candidates` does. */
export async function searchOnThreads(
  { panel, evidence, rows, records }: Parties,
  search: Search,
  executor: Executor,
): Promise<Candidates> {
  if (rows.rowCount < FEWEST_SHARED_ROWS) return panel.candidates(search);
  const { scratch } = executor;
  const key = `search-${randomUUID()}`;
  const sides = [rows, records].map(({ fields, rowCount, columns }, side) => ({
    fields,
    part: {
      firstRow: 0,
      rowCount,
      columns: columns.map((values, k) => storeColumn(scratch, `${key}-${side}-${k}`, values)),
    },
  }));
  const setting = putValue<Setting>(scratch, key, { evidence, sides, recordIds: panel.recordIds, search });
  const inputs = Array.from({ length: Math.ceil(rows.rowCount / TASK_ROWS) }, (_, k) => ({
    setting,
    start: k * TASK_ROWS,
    end: Math.min((k + 1) * TASK_ROWS, rows.rowCount),
  }));
  finders.set(setting, { finder: panel.finder(search) });
  try {
    return joinCandidates(await mapAll(executor, LINK_STAGE, searchRows, inputs));
  } finally {
    finders.delete(setting);
  }
}

export const searchRows: Task<Rows & { setting: Stored<Setting> }, Candidates> = {
  name: "searchRows",
  async run({ setting, start, end }, scratch) {
    const held = finders.get(setting) ?? (await holdFinder(setting, scratch));
    const found = held.finder.list(start, end);
    finders.set(setting, held);
    held.expiry?.refresh();
    return found;
  },
};

async function holdFinder(key: Stored<Setting>, scratch: Scratch) {
  const { evidence, sides, recordIds, search } = getValue(scratch, key);
  const [rows, records] = await Promise.all(sides.map(({ fields, part }) => readSide(fields, part, scratch)));
  const finder = witnessOf(evidence, rows, records, recordIds).finder(search);
  return { finder, expiry: setTimeout(() => finders.delete(key), IDLE_MILLISECONDS).unref() };
}

function joinCandidates(pieces: readonly Candidates[]): Candidates {
  const [logRatios, missed] = [
    concatenate(pieces.map((it) => it.logRatios)),
    concatenate(pieces.map((it) => it.missed)),
  ];
  const [starts, records] = [new Int32Array(missed.length + 1), new Int32Array(logRatios.length)];
  let row = 0;
  for (const piece of pieces) {
    const first = starts[row];
    records.set(piece.records, first);
    starts.set(
      piece.starts.map((start) => first + start),
      row,
    );
    row += piece.missed.length;
  }
  return { starts, records, logRatios, missed };
}
