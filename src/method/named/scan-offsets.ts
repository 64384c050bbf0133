import type { Task } from "../../exec/executor.js";
import type { Scratch } from "../../exec/scratch.js";
import { readSeries, type Series } from "../../exec/series.js";
import { type Border, locate, type Ramp } from "../../order/borders.js";
import { type Claim, holds } from "../../order/cross-check.js";
import { Evidence, type Window } from "../../order/evidence.js";
import type { Lens } from "../../order/lens.js";
import { type Segment, segment } from "../../order/segments.js";
import { MAX_OFFSET } from "../../order/sequence.js";
import { type Rows, widen } from "../../table/rows.js";
import { readColumns, rowCountOf } from "../series.js";

/** The table is searched in tiles fixed by row number, so that its parts do not affect the result. */
const TILE = { rows: 4096, margin: 256 };
/** In nats. The lower ceiling keeps two or three lucky rows from making a run; it would only blur a known run's ends. */
const CEILINGS = { finding: 5, locating: 30 };
/** The table as the lens sees it. */
export interface View {
  lens: Lens;
  fitted: Series[];
  observed: Series[];
  /** As in `Window`. */
  logRatios?: Series;
}

/** The tiles that start in the part. */
export const segmentPart: Task<{ view: View; part: Rows }, Segment[]> = {
  name: "segmentPart",
  run({ view, part }, scratch) {
    const rowCount = rowCountOf(view.observed[0]);
    const [start, end] = [part.start, part.end].map((row) =>
      Math.min(Math.ceil(row / TILE.rows) * TILE.rows, rowCount),
    );
    if (start === end) return [];
    const own = readWindow(view, part, scratch);
    const segments: Segment[] = [];
    for (let first = start; first < end; first += TILE.rows) {
      const core = { start: first, end: Math.min(first + TILE.rows, end) };
      const context = widen(core, TILE.margin, rowCount);
      const rows = reachOfEvidence(view, context);
      // Scratch may be on disk, so only the tiles at the part's edges go back to it.
      const window =
        rows.start >= part.start && rows.end <= part.end ? narrow(own, rows) : readWindow(view, rows, scratch);
      segments.push(...segment(new Evidence(view.lens, window, CEILINGS.finding), context, core, view.lens.unease));
    }
    return segments;
  },
};

export const checkClaims: Task<{ view: View; claims: Claim[] }, boolean> = {
  name: "checkClaims",
  run: ({ view, claims }, scratch) =>
    claims.every((claim) => holds(claim, evidenceAbout(view, claim, CEILINGS.finding, scratch))),
};

export const locateBorders: Task<{ view: View; rowCount: number; borders: Border[] }, Ramp[]> = {
  name: "locateBorders",
  run: ({ view, rowCount, borders }, scratch) =>
    borders.map((border) => {
      const evidence = evidenceAbout(view, border, CEILINGS.locating, scratch);
      return locate(border, evidence, view.lens.differences, rowCount);
    }),
};

function evidenceAbout(view: View, rows: Rows, ceiling: number, scratch: Scratch): Evidence {
  return new Evidence(view.lens, readWindow(view, reachOfEvidence(view, rows), scratch), ceiling);
}

/** All the rows that the evidence about these depends on. */
function reachOfEvidence({ lens, observed }: View, rows: Rows): Rows {
  return widen(rows, MAX_OFFSET + lens.differences, rowCountOf(observed[0]));
}

function readWindow(view: View, rows: Rows, scratch: Scratch): Window {
  const [fitted, observed] = [view.fitted, view.observed].map((series) => readColumns(scratch, series, rows));
  const logRatios = view.logRatios && readSeries(scratch, view.logRatios, rows.start, rows.end);
  return { firstRow: rows.start, fitted, observed, logRatios };
}

function narrow({ firstRow, fitted, observed, logRatios }: Window, { start, end }: Rows): Window {
  const slice = (values: Float64Array) => values.subarray(start - firstRow, end - firstRow);
  return {
    firstRow: start,
    fitted: fitted.map(slice),
    observed: observed.map(slice),
    logRatios: logRatios && slice(logRatios),
  };
}
