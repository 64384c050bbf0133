// Signs of a join that is no permutation: flagged rows whose record stands in another row too, and rows that repeat.
import type { Warning } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import type { Executor } from "../../exec/executor.js";
import { readSeries } from "../../exec/series.js";
import { indices, positionsWhere, takeIndices } from "../../math/take.js";
import { pickRows } from "../../table/pick-rows.js";
import { hashColumns, hashRows, RowGroups } from "../../table/row-groups.js";
import type { StagedSide } from "../../table/side.js";
import type { ColumnValues } from "../../table/source.js";
import type { Cause, Findings } from "../findings.js";
import { STATUS } from "./verdicts.js";

const STAGE = "comparing";
/** Only the first rows are looked at, so that memory and time stay bounded. */
const [MAX_HASHED_ROWS, SAMPLE_ROWS] = [2 ** 21, 2 ** 13];
/** Repeats are named only where they are this many times as common as without a fault, and not just a few. */
const TELLING = { ratio: 5, count: 3 };

/** Whether enough of the flagged rows found no record in the input for copies to be worth a pass. */
export function mayHoldCopies({ counts, records, causes }: Findings): boolean {
  const unmatched = counts.suspect + (records ? records.taken - records.filled : 0);
  return (
    causes.every(({ repaired }) => !repaired) &&
    unmatched >= Math.max(TELLING.count, 0.1 * counts.rematched) &&
    records?.cardinality !== "many-to-one"
  );
}

/** "212 records appear twice", unless the kept rows share theirs too, as they do in a many-to-one join. */
export async function findCopies({ rows, records }: Findings, right: StagedSide, executor: Executor): Promise<Cause[]> {
  const parts = right.parts.filter(({ firstRow }) => firstRow < MAX_HASHED_ROWS);
  const rowCount = parts.reduce((count, part) => count + part.rowCount, 0);
  const groups = new RowGroups(await hashRows([{ rowCount, parts }], executor));
  const [statuses, sources] = [rows.status, rows.sourceRow].map((series) =>
    readSeries(executor.scratch, series, 0, rowCount),
  );
  const recordsWhere = (holds: (row: number) => boolean) =>
    groups.groupOf.filter((record, row) => holds(row) && !groups.isBlank(record));
  const isReplaced = (row: number) => sources[row] >= right.rowCount;
  const isRepeated = (record: number) => groups.sizes[record] > 1 && !groups.isBlank(record);

  const flagged = recordsWhere((row) => isReplaced(row) || statuses[row] === STATUS.suspect);
  const copies = flagged.filter(isRepeated);
  const copied = new Set(copies);
  const others = recordsWhere((row) => statuses[row] === STATUS.kept && !copied.has(groups.groupOf[row]));
  const usual = (others.filter(isRepeated).length + 1) / (others.length + 2);
  if (copied.size < TELLING.count || copies.length < TELLING.ratio * usual * flagged.length) return [];

  const repeated = takeIndices(groups.sizes, positionsWhere(groups.sizes.length, isRepeated));
  const count = `${rowCount < right.rowCount ? "at least " : ""}${repeated.length.toLocaleString("en")}`;
  const times = repeated.every((size) => size === 2) ? "twice" : "more than once";
  const advice = records ? "" : "; --records can find their own";
  const message = `${count} records appear ${times}: wrong rows hold a copy of another row's record${advice}`;
  return [
    {
      code: "REPEATED_RECORDS",
      message,
      rows: copies.length,
      repaired: 2 * recordsWhere(isReplaced).length > flagged.length,
    },
  ];
}

/** Below this share, repeated rows are as likely to be slips in the left-hand table. */
const LEAST_REPEATED = 0.01;

/** Columns of few values repeat by chance, as they do when each is shuffled on its own. */
export async function warnOfFanOut(left: StagedSide, executor: Executor): Promise<Warning[]> {
  const count = Math.min(left.rowCount, SAMPLE_ROWS);
  const { columns } = await pickRows(left, new Float64Array(indices(count)), executor, STAGE);
  const repeatsIn = (values: ColumnValues[]) => count - new RowGroups(hashColumns(values, count)).sizes.length;
  const repeats = repeatsIn(columns);
  if (repeats < Math.max(TELLING.count, LEAST_REPEATED * count)) return [];
  const random = new Random(1);
  const shuffled = columns.map((values) => {
    const order = random.shuffle(indices(count));
    return "codes" in values
      ? { ...values, codes: takeIndices(values.codes, order) }
      : values.map((_, row) => values[order[row]]);
  });
  if (repeats < 10 * TELLING.ratio * repeatsIn(shuffled)) return [];
  const among = count < left.rowCount ? `the first ${count.toLocaleString("en")}` : count.toLocaleString("en");
  const message =
    `${repeats.toLocaleString("en")} of ${among} rows repeat another in every left-hand column, as when a join multiplies rows. ` +
    "If a left-hand key should have one row, name it in --unique.";
  return [{ code: "REPEATED_ROWS", message }];
}
