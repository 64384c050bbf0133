import type { Records } from "../../evidence/mixture/mixture.js";
import type { Scratch } from "../../exec/scratch.js";
import type { Series } from "../../exec/series.js";
import type { Columns } from "../../math/columns.js";
import type { Rows } from "../../table/rows.js";
import { readColumns } from "./series.js";

/** What the rows hold and what is known about them, ready for passes that need no predictors. */
export interface Holdings {
  /** NaN in skipped rows. */
  responses: Series[];
  /** The block within which a row may trade its record. NaN where it is skipped or pinned. */
  pools: Series;
  /** As in `Records`. */
  doubts?: Series;
  peers?: Series[];
}

/** The series from whose values `recordsOf` makes `Records`. */
export function recordSeries({ responses, peers = [], doubts }: Holdings): Series[] {
  return [...responses, ...peers, ...(doubts ? [doubts] : [])];
}

export function recordsOf({ responses, peers, doubts }: Holdings, values: Columns): Records {
  return {
    responses: values.slice(0, responses.length),
    peers: peers && values.slice(responses.length, 2 * responses.length),
    doubts: doubts && values[values.length - 1],
  };
}

export function readRecords(holdings: Holdings, rows: Rows, scratch: Scratch): Records {
  return recordsOf(holdings, readColumns(scratch, recordSeries(holdings), rows));
}
