// The rows of a key that should have one row compete. The likeliest stays, and the others are surplus.
import type { Unique } from "../../columns/records.js";
import type { Executor } from "../../exec/executor.js";
import { Matchings } from "../../link/exact.js";
import { sum } from "../../math/columns.js";
import { hashRows, RowGroups } from "../../table/row-groups.js";
import type { Cause, Findings } from "../findings.js";
import { LEAST_CONFIDENCE } from "../label.js";
import type { Links } from "../propose.js";
import type { Scoring } from "../scoring.js";
import { partsOf, putColumns, seriesOf } from "../series.js";
import { ratioOf } from "./owners.js";
import { readAll, STATUS, verdictsOf, withVerdicts } from "./verdicts.js";

/** Rivals take no part in the rate or in re-matching: all but one are wrong by the user's word, and own no record. */
export function withoutRivals(scoring: Scoring, rivals: number[][], executor: Executor): Scoring {
  const { scratch } = executor;
  const values = readAll(scoring.logRatios, scratch);
  for (const rows of rivals) for (const row of rows) values[row] = Number.NaN;
  const logRatios = seriesOf(scoring.logRatios, "log ratios of single rows");
  for (const { start, end } of partsOf(logRatios))
    putColumns(scratch, [logRatios], start, [values.subarray(start, end)]);
  const excuse = scoring.withOddRows;
  const withOddRows = excuse && (async () => withoutRivals({ ...scoring, ...(await excuse()) }, rivals, executor));
  return { ...scoring, logRatios, tally: undefined, rate: undefined, withOddRows };
}

/** One key's distinct records, each with the first row that holds it. */
type Choices = { row: number; record: number; weight: number }[];

/** Beyond this many keys, a sum over their matchings costs too much. */
const MAX_SQUARE = 8;
/** A pinned row beats any evidence. */
const PINNED = 1e30;

/** `links.scoring` has the rivals' evidence again. */
export async function settleRivals(
  findings: Findings,
  links: Links,
  { rivals, records }: Unique,
  minConfidence: number,
  executor: Executor,
): Promise<Findings> {
  const { scratch } = executor;
  const { layout, scoring, rate } = links;
  const verdicts = verdictsOf(findings, scratch);
  const { groupOf } = new RowGroups(await hashRows([records], executor));
  const [logRatios, doubts] = [readAll(scoring.logRatios, scratch), layout.doubts && readAll(layout.doubts, scratch)];
  // Against 1 for none of a key's rows being right, which is as rare as a wrong row among the other keys.
  const weightOf = (row: number, rivalCount: number) => {
    const doubt = doubts?.[row] ?? Number.NaN;
    const odds = Number.isNaN(doubt) ? 1 / rivalCount : Math.min((1 - doubt) / doubt, PINNED);
    return (ratioOf(logRatios[row] || 0) * odds * (1 - rate)) / rate;
  };
  const contests = rivals.map((rows): Choices => {
    const choices = new Map<number, Choices[number]>();
    for (const row of rows) {
      const record = groupOf[verdicts.source[row]];
      const choice = choices.get(record) ?? { row, record, weight: 0 };
      choice.weight += weightOf(row, rows.length);
      choices.set(record, doubts?.[row] === 0 ? { ...choice, row } : choice);
    }
    return [...choices.values()].sort((a, b) => a.record - b.record);
  });

  const shares = sharesOf(contests);
  for (const [k, rows] of rivals.entries()) {
    const shareOf = new Map(contests[k].map(({ row }, place) => [row, shares[k][place]]));
    const winner = rows.reduce((best, row) => ((shareOf.get(row) ?? 0) > (shareOf.get(best) ?? 0) ? row : best));
    for (const row of rows) {
      const share = scoring.unrelated ? Number.NaN : (shareOf.get(row) ?? 0);
      const isMoved = verdicts.source[row] !== row;
      [verdicts.wrong[row], verdicts.confidence[row]] = [isMoved ? 1 : 1 - share, share];
      const kept = Number.isNaN(share) ? STATUS.skipped : share < 0.5 ? STATUS.suspect : STATUS.kept;
      const moved = share >= Math.max(minConfidence, LEAST_CONFIDENCE) ? STATUS.rematched : STATUS.displaced;
      verdicts.status[row] = row !== winner ? STATUS.surplus : isMoved ? moved : kept;
    }
  }
  const settled = withVerdicts({ ...findings, counts: { ...findings.counts, surplus: 0 } }, verdicts, scratch);
  return { ...settled, causes: [...findings.causes, ...causeOf(rivals)] };
}

/**
 * The probability of each choice. A join on too coarse a key pairs each of k rows with each of k records. Where such
 * squares are the rule, a record belongs to one key of its square, and the keys are matched jointly.
 */
function sharesOf(contests: Choices[]): number[][] {
  const shares = contests.map((choices) => {
    const total = choices.reduce((all, { weight }) => all + weight, 1);
    return choices.map(({ weight }) => weight / total);
  });
  const byRecords = new Map<string, number[]>();
  for (const [k, choices] of contests.entries()) {
    const records = choices.map(({ record }) => record).join();
    if (choices.length > 1 && !byRecords.get(records)?.push(k)) byRecords.set(records, [k]);
  }
  const alike = [...byRecords.values()].filter((keys) => keys.length > 1);
  const squares = alike.filter((keys) => keys.length === contests[keys[0]].length);
  const keysIn = (sets: number[][]) => sum(Float64Array.from(sets, (keys) => keys.length));
  if (keysIn(squares) < 0.75 * keysIn([...byRecords.values()])) return shares;

  const matchings = new Matchings(MAX_SQUARE);
  const { cells, width } = matchings;
  for (const keys of squares.filter(({ length }) => length <= MAX_SQUARE)) {
    cells.fill(0);
    for (const [k, key] of keys.entries()) {
      cells.set(shares[key], k * width);
      cells[k * width + MAX_SQUARE] = shares[key][0] / contests[key][0].weight;
    }
    if (!matchings.solve(keys.length, keys.length)) continue;
    for (const [k, key] of keys.entries()) shares[key] = [...cells.subarray(k * width, k * width + keys.length)];
  }
  return shares;
}

function causeOf(rivals: number[][]): Cause[] {
  const rows = rivals.reduce((surplus, { length }) => surplus + length - 1, 0);
  const keys = rivals.length === 1 ? "1 key has" : `${rivals.length.toLocaleString("en")} keys have`;
  return rows === 0
    ? []
    : [
        {
          code: "FAN_OUT",
          message: `${keys} several rows: the join matched more than one record`,
          rows,
          repaired: false,
        },
      ];
}
