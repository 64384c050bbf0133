// Reads the responses as they stand after some moves.
import type { Executor } from "../../exec/executor.js";
import type { Scratch } from "../../exec/scratch.js";
import type { Series } from "../../exec/series.js";
import { take } from "../../math/take.js";
import { MAX_OFFSET } from "../../order/sequence.js";
import { type Moves, NO_MOVES, type Shift, sourcesOf } from "../../table/moves.js";
import { overlap, type Rows, widen } from "../../table/rows.js";
import { overwrite, readColumns, rowCountOf, type Sparse, sparseWithin, valuesAt } from "../series.js";

/** What a task needs to see one part after some moves, without reading the far parts that its records come from. */
export interface MovedPart extends Rows {
  observed: Series[];
  shifts: Shift[];
  /** The source row, and then the responses, of each row that `Moves` lists. */
  arrivals: Sparse;
}

export async function moveParts(parts: Rows[], observed: Series[], moves: Moves, executor: Executor, stage: string) {
  const responses = await valuesAt(observed, moves.sources, executor, stage);
  const arrivals = { rows: moves.rows, columns: [moves.sources, ...responses] };
  return parts.map(
    (part): MovedPart => ({
      ...part,
      observed,
      shifts: moves.shifts.filter((shift) => overlap(shift, part)),
      arrivals: sparseWithin(arrivals, part),
    }),
  );
}

export function readMoved(part: MovedPart, scratch: Scratch): { sources: Float64Array; responses: Float64Array[] } {
  const { start, end, observed, shifts, arrivals } = part;
  const sources = sourcesOf({ ...NO_MOVES, shifts }, start, end);
  const window = widen(part, shifts.length > 0 ? MAX_OFFSET : 0, rowCountOf(observed[0]));
  const positions = shifts.length > 0 ? new Int32Array(sources.map((source) => source - window.start)) : null;
  const responses = readColumns(scratch, observed, window).map((values) =>
    positions ? take(values, positions) : values.slice(),
  );
  overwrite([sources, ...responses], start, arrivals);
  return { sources, responses };
}
