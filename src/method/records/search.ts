// Finds the best records of the doubted rows. Rows and records meet group by group, so that no task holds either table.
import { type Evidence, witnessOf } from "../../evidence/weigh/panel.js";
import type { Candidates } from "../../evidence/witness.js";
import type { Executor, Task } from "../../exec/executor.js";
import { getValue, putValue, type Stored } from "../../exec/scratch.js";
import { ascendingOrder } from "../../math/sort.js";
import { takeIndices } from "../../math/take.js";
import { lowerBound } from "../../table/moves.js";
import { pickRows } from "../../table/pick-rows.js";
import type { Side, StagedSide } from "../../table/side.js";
import { seriesOf } from "../series.js";
import type { Holdings } from "./holdings.js";
import { type Offers, ratioOf } from "./owners.js";

export const SEARCH_STAGE = "searching records";

/** The most records kept for a row. */
const LISTED = 8;
const GROUP = { rows: 2 ** 15, records: 2 ** 17 };

/** Some rows or records, and where their values stand. */
export interface Party {
  side: StagedSide;
  /** Ascending. */
  members: Int32Array;
  /** For a record, a row of its side that holds it. */
  rowOf?: Int32Array;
}

/** Consecutive members of a party that is sorted by block. */
interface Group {
  /** Places among the members. */
  places: Int32Array;
  blocks: Int32Array;
  side: Stored<Side>;
}

export async function searchRecords(
  evidence: Evidence,
  seekers: Party,
  offered: Party,
  holdings: Holdings,
  executor: Executor,
): Promise<Offers> {
  const { name } = seriesOf({ borders: [] }, "search");
  const stored = putValue(executor.scratch, name, evidence);
  const rowGroups = await groupsOf(seekers, holdings.rowBlocks, GROUP.rows, `${name} rows`, executor);
  const recordGroups = await groupsOf(offered, holdings.recordBlocks, GROUP.records, `${name} records`, executor);
  const meetings = rowGroups.flatMap((rows) =>
    recordGroups
      .filter((records) => shareBlocks(rows, records))
      .map((records) => ({ evidence: stored, rows, records })),
  );

  const lists = new Shortlists(seekers.members.length);
  let done = 0;
  for await (const { starts, records, logRatios, missed } of executor.map(SEARCH_STAGE, meet, meetings)) {
    const meeting = meetings[done++];
    for (const [k, seeker] of meeting.rows.places.entries()) {
      const [first, last] = [0, 1].map((next) => lowerBound(meeting.records.blocks, meeting.rows.blocks[k] + next));
      lists.searched[seeker] += last - first;
      if (starts[k + 1] - starts[k] < last - first) lists.unlisted[seeker] += missed[k] * (last - first);
      for (let entry = starts[k]; entry < starts[k + 1]; entry++) {
        const record = offered.members[meeting.records.places[records[entry]]];
        if (record !== holdings.held[seekers.members[seeker]]) lists.offer(seeker, record, ratioOf(logRatios[entry]));
      }
    }
  }
  return { rows: seekers.members, ...lists.finish() };
}

async function groupsOf(
  { side, members, rowOf }: Party,
  blockOf: Int32Array,
  size: number,
  key: string,
  executor: Executor,
) {
  const order = ascendingOrder(new Float64Array(takeIndices(blockOf, members)));
  const groups: Group[] = [];
  for (let start = 0; start < order.length; start += size) {
    const places = order.slice(start, start + size);
    const chosen = takeIndices(members, places);
    const values = await pickRows(
      side,
      new Float64Array(rowOf ? takeIndices(rowOf, chosen) : chosen),
      executor,
      SEARCH_STAGE,
    );
    groups.push({
      places,
      blocks: takeIndices(blockOf, chosen),
      side: putValue(executor.scratch, `${key}@${start}`, values),
    });
  }
  return groups;
}

const shareBlocks = ({ blocks: a }: Group, { blocks: b }: Group) => a[0] <= b[b.length - 1] && b[0] <= a[a.length - 1];

export const meet: Task<{ evidence: Stored<Evidence>; rows: Group; records: Group }, Candidates> = {
  name: "meetRecords",
  run({ evidence, rows, records }, scratch) {
    // Each block of rows is followed by one of no rows, which takes the records that lie between it and the next.
    const [rowBorders, recordBorders] = [[0], [0]];
    for (const block of new Set(rows.blocks)) {
      rowBorders.push(lowerBound(rows.blocks, block), lowerBound(rows.blocks, block + 1));
      recordBorders.push(lowerBound(records.blocks, block), lowerBound(records.blocks, block + 1));
    }
    const witness = witnessOf(
      getValue(scratch, evidence),
      getValue(scratch, rows.side),
      getValue(scratch, records.side),
    );
    return witness.candidates({
      rowBorders: new Int32Array(rowBorders),
      recordBorders: new Int32Array(recordBorders),
      limit: LISTED,
    });
  },
};

/** Each row's best records so far, and the sum of L over the others. */
class Shortlists {
  readonly unlisted: Float64Array;
  readonly searched: Float64Array;
  readonly #records: Int32Array;
  /** 0 marks a free place. */
  readonly #ratios: Float64Array;

  constructor(rowCount: number) {
    this.unlisted = new Float64Array(rowCount);
    this.searched = new Float64Array(rowCount);
    this.#records = new Int32Array(rowCount * LISTED);
    this.#ratios = new Float64Array(rowCount * LISTED);
  }

  offer(row: number, record: number, ratio: number): void {
    const ratios = this.#ratios;
    let worst = row * LISTED;
    for (let place = worst + 1; place < (row + 1) * LISTED; place++) if (ratios[place] < ratios[worst]) worst = place;
    this.unlisted[row] += Math.min(ratios[worst], ratio);
    if (ratio <= ratios[worst]) return;
    ratios[worst] = ratio;
    this.#records[worst] = record;
  }

  finish(): Omit<Offers, "rows"> {
    const starts = new Int32Array(this.searched.length + 1);
    for (let row = 0; row < this.searched.length; row++) {
      starts[row + 1] = starts[row];
      for (let place = row * LISTED; place < (row + 1) * LISTED; place++)
        if (this.#ratios[place] > 0) starts[row + 1]++;
    }
    return {
      starts,
      records: this.#records.filter((_, place) => this.#ratios[place] > 0),
      ratios: this.#ratios.filter((ratio) => ratio > 0),
      unlisted: this.unlisted.map((total, row) => total / Math.max(this.searched[row], 1)),
    };
  }
}
