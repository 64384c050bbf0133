// Decoys are pairs made wrong on purpose, within blocks. Random ones show what a wrong row looks like. They seldom
// come near a true link, so each row's closest rivals are added, and stand for themselves alone. Together they are a
// weighted sample of all wrong pairs, which tells how rare a good score is down to one in rows².
import type { Random } from "../../base/random.js";
import type { Pairs } from "../compare/comparer.js";
import type { Candidates } from "../witness.js";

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

/**
 * `rivals` lists records, by row number, for each drawn row. A wrong row's best rival may be its own record, so a
 * rival counts as far as both rows are trusted.
 */
export function drawDecoys(
  grouping: Grouping,
  drawn: Drawn,
  {
    perRow,
    random,
    rivals,
  }: { perRow: number; random: Random; rivals?: Pick<Candidates, "starts" | "records"> & { trust: Float64Array } },
): Decoys {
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
      if (others <= perRow) {
        for (const record of members) add(record, 1 / others);
        continue;
      }
      const closest = rivals?.records.subarray(rivals.starts[place], rivals.starts[place + 1]) ?? new Int32Array();
      if (rivals) for (const record of closest) add(record, (rivals.trust[row] * rivals.trust[record]) / others);
      for (let draw = 0; draw < perRow; draw++) {
        const record = members[random.below(members.length)];
        if (!closest.includes(record)) add(record, members.length / others / perRow);
      }
    }
  }
  return { rows: Int32Array.from(rows), records: Int32Array.from(records), masses: Float64Array.from(masses) };
}
