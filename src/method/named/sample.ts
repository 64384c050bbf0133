// Which rows a named model is fitted to: all of a small table, and evenly spread stretches of a large one.
import { Random } from "../../base/random.js";
import type { Frame } from "../../columns/frame.js";

/** Picks about `share` of the windows, evenly spread, by row number alone. */
export interface Sampling {
  share: number;
  phase: number;
}

/** Long enough to show the order of rows, short enough that a sample has many. */
const WINDOW_ROWS = 256;
const SAMPLE_ROWS = { least: 2 ** 14, most: 2 ** 15, perColumn: 320 };
/** A wide model gets fewer rows, so that they stay within this many values, but never fewer than this many per column. */
const WIDE_SAMPLE = { values: 2 ** 22, rowsPerColumn: 8 };

/** `width` is the number of model columns. */
export function samplingFor(width: number, usableRows: number, seed: number): Sampling {
  const wanted = Math.max(SAMPLE_ROWS.least, Math.min(SAMPLE_ROWS.perColumn * width, SAMPLE_ROWS.most));
  const size = Math.max(Math.min(wanted, WIDE_SAMPLE.values / width), WIDE_SAMPLE.rowsPerColumn * width);
  return { share: size / usableRows, phase: new Random(seed).uniform() };
}

/** Whether this is one of the evenly spread windows. */
function isSampled(window: number, { share, phase }: Sampling): boolean {
  return share >= 1 || Math.floor((window + 1) * share + phase) > Math.floor(window * share + phase);
}

export function samplePositions({ firstRow, rowCount, usable }: Frame, sampling: Sampling): Int32Array {
  const positions: number[] = [];
  for (let window = Math.floor(firstRow / WINDOW_ROWS); window * WINDOW_ROWS < firstRow + rowCount; window++) {
    if (!isSampled(window, sampling)) continue;
    const start = window * WINDOW_ROWS - firstRow;
    for (let row = Math.max(start, 0); row < Math.min(start + WINDOW_ROWS, rowCount); row++) {
      if (usable[row]) positions.push(row);
    }
  }
  return new Int32Array(positions);
}
