// Decoys are pairs made wrong on purpose, within blocks. Random ones show what a wrong row looks like. They seldom
// come near a true link, so each row's closest rivals are added, and stand for themselves alone. Together they are a
// weighted sample of all wrong pairs, which tells how rare a good score is down to one in rows².
import type { Random } from "../../base/random.js";
import { indices } from "../../math/take.js";
import type { Pairs } from "../compare/comparer.js";
import { findCandidates, type Searcher } from "../search/search.js";
import type { Candidates } from "../witness.js";

const RIVALS = 6;
/**
 * In nats. A high bar makes decoys of the true records of confused ties, which silences the few comparisons that tell
 * them apart. Under a low one, many comparisons can be fitted to a wrong link.
 */
const clearSwap = (comparisons: number) => Math.min(Math.max(comparisons / 5, 2), 5);

/** The training rows in order of their blocks. */
export interface Grouping {
  /** Places in `rows`: the first of each block, then their count. */
  borders: Int32Array;
  rows: Int32Array;
  /** By row. Equal records share an id, and make no decoy. */
  recordIds: Int32Array;
}

export interface Decoys extends Pairs {
  /** The share of a row's wrong pairs that each stands for. */
  masses: Float64Array;
}

/** Some rows of each block, which get decoys. */
export interface Drawn {
  /** As in `Grouping`, and with as many blocks. */
  borders: Int32Array;
  rows: Int32Array;
}

/** The rows before `limit` that are not alone in their block. */
export function drawRows({ borders, rows }: Grouping, limit: number): Drawn {
  const drawn: number[] = [];
  const drawnBorders = borders.map((end, block) => {
    const start = borders[block - 1] ?? 0;
    if (end - start > 1) for (let place = start; place < end; place++) if (rows[place] < limit) drawn.push(rows[place]);
    return drawn.length;
  });
  return { borders: drawnBorders, rows: Int32Array.from(drawn) };
}

/** Each drawn row's closest records, and for each the probability that it is not the row's own. */
export interface Rivals extends Pick<Candidates, "starts" | "records"> {
  wrong: Float64Array;
}

/**
 * A wrong row's closest rival may be its own record. So a rival counts as far as both rows are trusted, and not at all
 * if they would do far better with each other's records, as rows that were confused for their likeness do.
 */
export function findRivals(
  panel: Searcher,
  grouping: Grouping,
  drawn: Drawn,
  trust: Float64Array,
  comparisons: number,
): Rivals {
  const search = { rowBorders: drawn.borders, recordBorders: grouping.borders, limit: RIVALS };
  const { starts, records, logRatios } = findCandidates(panel, search, drawn.rows, grouping.rows);
  const rows = new Int32Array(records.length);
  for (const [place, row] of drawn.rows.entries()) rows.fill(row, starts[place], starts[place + 1]);
  const all = indices(trust.length);
  const [own, back] = [panel.score({ rows: all, records: all }), panel.score({ rows: records, records: rows })];
  const wrong = logRatios.map((logRatio, k) => {
    const gain = logRatio + back[k] - own[rows[k]] - own[records[k]];
    return gain > clearSwap(comparisons) ? 0 : trust[rows[k]] * trust[records[k]];
  });
  return { starts, records, wrong };
}

export function drawDecoys(grouping: Grouping, drawn: Drawn, perRow: number, random: Random, rivals?: Rivals): Decoys {
  const { borders, recordIds } = grouping;
  const [rows, records, masses]: number[][] = [[], [], []];
  for (let block = 0; block + 1 < borders.length; block++) {
    const members = grouping.rows.subarray(borders[block], borders[block + 1]);
    const others = members.length - 1;
    for (let place = drawn.borders[block]; place < drawn.borders[block + 1]; place++) {
      const row = drawn.rows[place];
      const add = (record: number, mass: number) => {
        if (recordIds[record] === recordIds[row]) return;
        rows.push(row);
        records.push(record);
        masses.push(mass);
      };
      const closest = rivals?.records.subarray(rivals.starts[place], rivals.starts[place + 1]) ?? new Int32Array();
      if (rivals)
        for (const [k, record] of closest.entries()) add(record, rivals.wrong[rivals.starts[place] + k] / others);
      const isWhole = others <= perRow;
      for (let draw = 0; draw < (isWhole ? members.length : perRow); draw++) {
        const record = members[isWhole ? draw : random.below(members.length)];
        if (!closest.includes(record)) add(record, isWhole ? 1 / others : members.length / others / perRow);
      }
    }
  }
  return { rows: Int32Array.from(rows), records: Int32Array.from(records), masses: Float64Array.from(masses) };
}
