// Faults of order in words that lead upstream.
import type { Warning } from "../../base/errors.js";
import type { SortedApart } from "../../order/apart.js";
import type { Fault } from "../../order/disorder.js";
import type { Operation, SideName, SortKey } from "../../order/orders.js";
import { NEAR } from "../../order/trace.js";
import type { Shift } from "../../table/moves.js";
import { lengthOf } from "../../table/rows.js";
import type { Cause, Run } from "../findings.js";

type Words = Pick<Cause, "code" | "message" | "key">;

/** A message spells out this many stretches and counts the rest. */
const STRETCHES_SHOWN = 3;
/** An offset that moves the same way this many times was made by a filter, and not by a slip of the hand. */
const FEWEST_GAPS = 4;
/** Causes of one kind beyond this many are counted. */
const CAUSES_SHOWN = 5;

const count = (number: number) => number.toLocaleString("en");
const rowsOf = (number: number) => `${count(number)} ${number === 1 ? "row" : "rows"}`;

/** `runs` are those of the slips among `faults`, in the table's row numbers. */
export function describe(
  faults: Fault[],
  { runs, mayBeLag, rowAt }: { runs: Shift[]; mayBeLag: boolean; rowAt(position: number): number },
): Words {
  const [fault] = faults;
  if (fault.kind === "order") {
    const { code, message } = describeOperation(fault.operation, fault.side);
    const { stretch } = fault;
    return {
      code,
      message: stretch ? `in rows ${rowAt(stretch.start)}–${rowAt(stretch.end - 1)}, ${message}` : message,
    };
  }
  if (fault.kind === "nearby") {
    const places = Math.round(fault.distance);
    const distance = `about ${places} ${places === 1 ? "place" : "places"}`;
    return {
      code: "OUT_OF_SEQUENCE",
      message: `records stand ${distance} from their rows, as when results are written in the order in which they finish`,
    };
  }
  if (mayBeLag) return { code: "POSSIBLE_SHIFT", message: listOf(runs, "may hold"), key: `shift ${runs[0].offset}` };
  return (
    describeBatches(runs) ??
    describeFilter(runs) ?? {
      code: "SHIFTED",
      message: `${listOf(runs, "held")}, as when one side gains or loses rows before a paste`,
    }
  );
}

function describeOperation(operation: Operation, side: SideName): Words {
  const other = side === "left" ? "right" : "left";
  switch (operation.kind) {
    case "reversed":
      return { code: "REVERSED", message: "one side is in reverse order" };
    case "row numbers as text": {
      const example = operation.first === 0 ? "0, 1, 10, 100" : "1, 10, 100";
      return {
        code: "SORTED_AS_TEXT",
        message: `the ${side} side is sorted by row number as text (${example}, …, 2), and the ${other} is not`,
      };
    }
    case "dropped": {
      const { count: dropped, column } = operation;
      const which = column === null ? "with a missing value" : `without ${column}`;
      return {
        code: "ROWS_DROPPED",
        message: `the ${dropped === 1 ? "row" : rowsOf(dropped)} ${which} ${dropped === 1 ? "was" : "were"} dropped from the ${side} side`,
      };
    }
    case "sorted": {
      const { keys, within } = operation;
      const groups = within === undefined ? "" : ` within each ${within ?? "block"}`;
      return {
        code: "SORTED",
        message: `the ${side} side is sorted by ${keys.map(describeKey).join(" and then ")}${groups}, and the ${other} is not`,
      };
    }
  }
}

const COLLATIONS = { value: "", text: "as text", caseless: "ignoring case", dictionary: "in dictionary order" };

function describeKey({ column, collation, descending }: SortKey): string {
  const notes = [COLLATIONS[collation], descending ? "descending" : ""].filter(Boolean);
  return notes.length > 0 ? `${column} (${notes.join(", ")})` : column;
}

/** Stretches that changed places are batches if their distances, and about their lengths, are multiples of one size. */
function describeBatches(runs: Shift[]): Words | undefined {
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  const shortest = runs.reduce((least, run) => Math.min(least, lengthOf(run)), Infinity);
  const common = runs.reduce((size, { offset }) => divisor(size, Math.abs(offset)), 0);
  const isFar = (run: Shift) => Math.abs(run.offset) > Math.min(NEAR, lengthOf(run) / 2);
  const areAlike = runs.every((run) => lengthOf(run) < 1.5 * shortest);
  if (runs.length < 2 || !runs.every(isFar) || (runs.length === 2 && !areAlike)) return undefined;
  const size = common > Math.max(0.75 * shortest, 1) && common < 1.5 * shortest ? ` of ${rowsOf(common)}` : "";
  return { code: "BATCHES_OUT_OF_ORDER", message: `batches${size} came back out of order: ${listOf(runs, "held")}` };
}

function describeFilter(runs: Shift[]): Words | undefined {
  const steps = runs
    .slice(1)
    .map(({ offset }, k) => offset - runs[k].offset)
    .filter((step) => Math.abs(step) <= NEAR);
  const net = steps.reduce((total, step) => total + step, Math.abs(runs[0].offset) <= NEAR ? runs[0].offset : 0);
  const along = steps.filter((step) => step * net > 0).length;
  if (along + 1 < FEWEST_GAPS || along < 0.8 * steps.length) return undefined;
  const first = Math.max(Math.min(runs[0].start, runs[0].start + runs[0].offset), 0);
  return {
    code: "ROWS_DROPPED",
    message: `about ${rowsOf(Math.abs(net))}, here and there from row ${first} on, were dropped from the ${net < 0 ? "right" : "left"} side before the sides were pasted together`,
  };
}

function listOf(runs: Shift[], verb: string): string {
  const places = runs.slice(0, STRETCHES_SHOWN).map((run) => describeRun(run, false, verb).description);
  if (runs.length > STRETCHES_SHOWN) places.push(`${count(runs.length - STRETCHES_SHOWN)} more stretches are alike`);
  return places.join("; ");
}

/** A shift says where rows find their records; people think of which rows held whose. */
export function describeRun({ start, end, offset }: Shift, repaired: boolean, verb = "held"): Run {
  const [firstRow, lastRow] = [start + offset, end + offset - 1];
  const description = `rows ${firstRow}–${lastRow} ${verb} the record of ${neighbour(-offset)}`;
  return { firstRow, lastRow, offset: -offset, repaired, description };
}

function neighbour(offset: number): string {
  if (Math.abs(offset) === 1) return offset > 0 ? "the next row" : "the previous row";
  return `the row ${Math.abs(offset)} ${offset > 0 ? "further on" : "earlier"}`;
}

export const SORTED_APART = "SORTED_APART";

export function describeSortedApart({ side, column, otherColumn }: SortedApart, rows: number): Cause {
  const other = side === "left" ? "right" : "left";
  const message =
    otherColumn === undefined
      ? `the ${side} side is sorted by ${column}, and nothing on the ${other} follows that order: it may have been sorted alone`
      : `the ${side} side is sorted by ${column} and the ${other} by ${otherColumn}, and they agree only as any two sorted tables would`;
  return { code: SORTED_APART, message, rows, repaired: false };
}

/** Hundreds of shifts would bury the other causes, and `runs` lists them all. */
export function abridge(causes: Cause[]): Cause[] {
  const alike = causes.filter(({ code, repaired }) => code === "SHIFTED" && repaired).slice(CAUSES_SHOWN);
  if (alike.length < 2) return causes;
  const rows = alike.reduce((total, cause) => total + cause.rows, 0);
  const rest = { code: "SHIFTED", message: `${count(alike.length)} more stretches were shifted`, rows, repaired: true };
  return [...causes.filter((cause) => !alike.includes(cause)), rest];
}

/** From this share of the rows on, a run is a shift of the whole table. */
const NEARLY_ALL = 0.9;

export function warningsAbout(causes: Cause[], barredRows: number, unanchoredShare: number): Warning[] {
  const warnings = causes
    .filter(({ code, repaired }) => code === "POSSIBLE_SHIFT" && !repaired)
    .map(
      ({ message }): Warning => ({
        code: "POSSIBLE_SHIFT",
        message:
          `Possible shift: ${message}. A true lead or lag between the columns would look the same, so these rows were ` +
          "flagged and not changed. Check how the columns were joined; one decision in the review sheet settles it.",
      }),
    );
  if (unanchoredShare > NEARLY_ALL && causes.some(({ code }) => code === "SHIFTED")) {
    const message =
      "Nearly every row is shifted. The rows show no trend or cycle, so this was taken for a fault; " +
      "if the right side truly leads or lags the left, keep the input.";
    warnings.push({ code: "WHOLE_TABLE_SHIFT", message });
  }
  if (barredRows > 0) {
    const message =
      `Among the rows that were out of order, ${count(barredRows)} could not be given their record, because they or ` +
      "its holder are skipped, pinned or in different blocks. Model fewer columns with missing values to reach more.";
    warnings.push({ code: "RUN_INCOMPLETE", message });
  }
  return warnings;
}
