// Signs of a join that is no permutation: flagged rows whose record stands in another row too, and rows that repeat.
import type { Warning } from "../../base/errors.js";
import { Random } from "../../base/random.js";
import type { Executor } from "../../exec/executor.js";
import { readSeries } from "../../exec/series.js";
import { indices, takeIndices } from "../../math/take.js";
import { pickRows } from "../../table/pick-rows.js";
import { hashColumns, hashPart, RowGroups } from "../../table/row-groups.js";
import type { StagedSide } from "../../table/side.js";
import type { ColumnValues } from "../../table/source.js";
import type { Cause, Findings } from "../findings.js";
import { partsOf } from "../series.js";
import { STATUS } from "./verdicts.js";

const STAGE = "comparing";
const SAMPLE_ROWS = 2 ** 13;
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

/** "212 records appear twice", unless the trusted rows share theirs too, as they do in a many-to-one join. */
export async function findCopies(findings: Findings, right: StagedSide, executor: Executor): Promise<Cause[]> {
  const { flagged, trusted, repaired } = rowsByVerdict(findings, executor);
  const picked = await pickRows(right, Float64Array.from([...flagged, ...trusted]), executor, STAGE);
  const groups = new RowGroups(hashColumns(picked.columns, picked.rowCount));
  const holders = new Float64Array(groups.sizes.length);
  for await (const hashes of executor.map(
    STAGE,
    hashPart,
    right.parts.map((part) => ({ part, salt: 0 })),
  )) {
    for (const record of groups.find(hashes)) if (record >= 0) holders[record]++;
  }

  const isRepeated = (record: number) => holders[record] > 1 && !groups.isBlank(record);
  const ofFlagged = groups.groupOf.subarray(0, flagged.length).filter((record) => !groups.isBlank(record));
  const copied = new Set(ofFlagged.filter(isRepeated));
  const others = groups.groupOf.subarray(flagged.length).filter((record) => !copied.has(record));
  const usual = (others.filter(isRepeated).length + 1) / (others.length + 2);
  const rows = ofFlagged.filter(isRepeated).length;
  if (copied.size < TELLING.count || rows < TELLING.ratio * usual * ofFlagged.length) return [];
  const times = [...copied].every((record) => holders[record] === 2) ? "twice" : "more than once";
  const advice = findings.records ? "" : "; --records can find their own";
  const message = `${copied.size.toLocaleString("en")} records appear ${times}: wrong rows hold a copy of another row's record${advice}`;
  return [{ code: "REPEATED_RECORDS", message, rows, repaired: 2 * repaired > flagged.length }];
}

/** The rows that no other row's record would mend, and an even sample of the kept ones. */
function rowsByVerdict({ rows, counts }: Findings, { scratch }: Executor) {
  const found = { flagged: [] as number[], trusted: [] as number[], repaired: 0 };
  const [rowCount, step] = [rows.status.borders.at(-1) ?? 0, Math.ceil(counts.kept / SAMPLE_ROWS)];
  for (const { start, end } of partsOf(rows.status)) {
    const [statuses, sources] = [rows.status, rows.sourceRow].map((series) => readSeries(scratch, series, start, end));
    for (let row = start; row < end; row++) {
      const isReplaced = sources[row - start] >= rowCount;
      if (isReplaced) found.repaired++;
      if (isReplaced || statuses[row - start] === STATUS.suspect) found.flagged.push(row);
      else if (statuses[row - start] === STATUS.kept && row % step === 0) found.trusted.push(row);
    }
  }
  return found;
}

/** Below this share, repeated rows are as likely to be slips in the left-hand table. */
const LEAST_REPEATED = 0.01;

/** Looks at the first rows. Columns of few values repeat by chance, as they do when each is shuffled on its own. */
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
