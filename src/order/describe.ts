import type { Warning } from "../base/errors.js";
import type { Run } from "../method/findings.js";
import type { Shift } from "../table/moves.js";

/** A warning spells out this many stretches and counts the rest. */
const STRETCHES_SHOWN = 3;

/** A shift says where rows find their records; people think of which rows held whose. */
export function describeRun({ start, end, offset }: Shift, repaired: boolean): Run {
  const [firstRow, lastRow] = [Math.max(start + offset, 0), end + offset - 1];
  const description = `rows ${firstRow}–${lastRow} held the record of ${neighbour(-offset)}`;
  return { firstRow, lastRow, offset: -offset, repaired, description };
}

function neighbour(offset: number): string {
  if (Math.abs(offset) === 1) return offset > 0 ? "the next row" : "the previous row";
  return `the row ${Math.abs(offset)} ${offset > 0 ? "further on" : "earlier"}`;
}

export function possibleShift(stretches: readonly Shift[], rowCount: number): Warning {
  const places = stretches.slice(0, STRETCHES_SHOWN).map((stretch) => {
    const { firstRow, lastRow, offset } = describeRun(stretch, false);
    return `rows ${firstRow}–${Math.min(lastRow, rowCount - 1)} may hold the record of ${neighbour(offset)}`;
  });
  if (stretches.length > STRETCHES_SHOWN) places.push(`${stretches.length - STRETCHES_SHOWN} more stretches are alike`);
  const message =
    `Possible shift: ${places.join("; ")}. A true lead or lag between the columns, or a repeating pattern, would ` +
    "look the same, so these rows were not changed. Check how the columns were joined.";
  return { code: "POSSIBLE_SHIFT", message };
}

export const WHOLE_TABLE_SHIFT: Warning = {
  code: "WHOLE_TABLE_SHIFT",
  message:
    "Nearly every row is shifted. The rows show no trend or cycle, so this was taken for a fault; " +
    "if the responses truly lead or lag the predictors, keep the input.",
};

export function heldBackInRuns(count: number): Warning {
  const message =
    `Inside shifted runs, ${count.toLocaleString("en")} of the rows could not be given their record, because they or ` +
    "its holder are skipped, pinned or in different blocks. Model fewer columns with missing values to reach more.";
  return { code: "RUN_INCOMPLETE", message };
}
