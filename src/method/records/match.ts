// Judges every row against the right-hand table, and gives the wrong and the empty ones their own record of it.

import type { Warning } from "../../base/errors.js";
import type { StagedRecords } from "../../columns/records.js";
import { wrongProbabilities } from "../../evidence/rate.js";
import type { Executor } from "../../exec/executor.js";
import { sum } from "../../math/columns.js";
import { ascendingOrder } from "../../math/sort.js";
import { positionsWhere, take, takeIndices } from "../../math/take.js";
import type { Brief, Findings } from "../findings.js";
import { MOST_DOUBT } from "../layout.js";
import type { Links } from "../propose.js";
import type { Scoring } from "../scoring.js";
import { choicesOf } from "./choices.js";
import { type Grant, grantRecords } from "./grant.js";
import { EMPTY, FOREIGN, type Holdings, holdingsOf, SET_ASIDE, sharingOf, totalByRecord } from "./holdings.js";
import { type Claims, type Learned, ownershipOf, ratioOf } from "./owners.js";
import { searchRecords } from "./search.js";
import { readAll, STATUS, type Verdicts, verdictsOf, withVerdicts } from "./verdicts.js";

/** A join is taken for many-to-one where more of its right rows than this share their record. */
const MOST_SHARING = 0.15;
/** Searched for are this many rows, the most doubtful first, or this many for each that is expected to be wrong. */
const SEEKERS = { least: 2 ** 13, perWrongRow: 1.5 };
/** Under one-to-one a record is on offer if it is free with this probability. */
const LEAST_FREE = 0.01;

/**
 * Records that were confused among rows of one key are best matched key by key, and the table of records serves the rows
 * that this leaves. In any other join the rows trade no records, and take them all from that table.
 */
export const hasTies = ({ causeOf, include }: Scoring) => causeOf !== undefined || Boolean(include?.length);

/** `findings` are those of the table alone. */
export async function matchRecords(
  findings: Findings,
  links: Links,
  [learned, records]: [Learned, StagedRecords],
  brief: Brief,
  executor: Executor,
): Promise<Findings> {
  const verdicts = verdictsOf(findings, executor.scratch);
  const { holdings, groups } = await holdingsOf(records, executor);
  holdings.held = takeIndices(holdings.held, new Int32Array(verdicts.source));
  const isSettled = settledRows(holdings, verdicts, links);
  const known = evidenceOn(holdings, verdicts, isSettled, links, executor);
  const owners = totalByRecord(holdings, (row) => 1 - known.wrong[row]);
  const isOneToOne = sharingOf(withOwnCopies(holdings), owners) <= MOST_SHARING;
  const used = { rows: records.right.rowCount, cardinality: isOneToOne ? "one-to-one" : "many-to-one" } as const;
  const warnings = [...findings.warnings, ...warnOfStrangers(holdings)];
  if (links.scoring.unrelated) return { ...findings, warnings, records: { ...used, taken: 0, filled: 0 } };

  const doubts = isOneToOne ? doubtsAmongSharers(holdings, known.wrong, owners) : known.wrong;
  const seekers = chooseSeekers(holdings, doubts, verdicts);
  const offered = isOneToOne ? freeRecords(holdings, doubts, seekers) : positionsWhere(owners.length, () => true);
  const parties = [
    { side: learned.left, members: seekers },
    { side: records.right, members: offered.filter((record) => !groups.isBlank(record)), rowOf: groups.firsts },
  ] as const;
  const offers = await searchRecords(learned.evidence, ...parties, holdings, executor);
  const claims: Claims = { ...holdings, ...known, isOneToOne, offers };
  const ownership = ownershipOf(claims);
  // Copies that differ in a column that cannot be compared are a guess among themselves.
  if (!records.isIdentityWhole)
    for (const [k, record] of offers.records.entries()) ownership.probabilities[k] /= holdings.copies[record];

  const movesLeft =
    brief.maxMoves && Math.max(brief.maxMoves - findings.counts.rematched - findings.counts.displaced, 0);
  const grant = (minConfidence: number) =>
    grantRecords(claims, ownership, groups, { minConfidence, maxMoves: movesLeft });
  const grants = grant(brief.minConfidence);
  const origins = verdicts.source.slice();
  const ceilings = ceilingsOf(verdicts, links, brief, executor);
  restate(
    verdicts,
    isSettled,
    claims,
    ownership.right.map((right, row) => Math.min(right, ceilings[row])),
    grants,
  );
  const restated = withVerdicts(findings, verdicts, executor.scratch);
  const filled = grants.filter(({ row }) => holdings.held[row] === EMPTY).length;
  const scene = { claims, ownership, groups, verdicts, origins, grant, learned, records };
  return {
    ...restated,
    ...(brief.showsRows && (await choicesOf(scene, restated, brief, executor))),
    records: { ...used, taken: grants.length, filled },
    emptyRows: positionsWhere(holdings.held.length, (row) => holdings.held[row] === EMPTY),
    warnings,
  };
}

/** A table that lists each record no more often than the rows hold it may be the join itself, and its copies the sharing. */
function withOwnCopies(holdings: Holdings): Holdings {
  const holders = totalByRecord(holdings, () => 1);
  const isTheJoin = holdings.copies.every((copies, record) => copies <= holders[record] || holders[record] === 0);
  return isTheJoin ? { ...holdings, copies: holdings.copies.map(() => 1) } : holdings;
}

/** 1 where the verdict stands: in a stretch that may be shifted, and among ties unless the row was left without its own. */
function settledRows({ held }: Holdings, { status }: Verdicts, { layout, scoring }: Links): Uint8Array {
  const isSettled = new Uint8Array(held.length);
  for (const { start, end } of layout.reordering.frozen) isSettled.fill(1, start, end);
  if (!hasTies(scoring)) return isSettled;
  const isMatched = (row: number) => status[row] === STATUS.kept || status[row] === STATUS.rematched;
  return isSettled.map((known, row) => known | Number(isMatched(row) && held[row] !== EMPTY));
}

/** What the table alone says of each row. A row that lost to another of its key holds nothing. */
function evidenceOn(
  { held }: Holdings,
  { status, confidence }: Verdicts,
  isSettled: Uint8Array,
  { layout, scoring, rate }: Links,
  { scratch }: Executor,
) {
  const logRatios = readAll(scoring.logRatios, scratch).map((logRatio) => logRatio || 0);
  const doubts = layout.doubts ? readAll(layout.doubts, scratch) : new Float64Array(held.length).fill(Number.NaN);
  const isMatched = hasTies(scoring);
  for (let row = 0; row < held.length; row++) {
    if (status[row] === STATUS.surplus) held[row] = SET_ASIDE;
    if (isSettled[row]) doubts[row] = 0;
    // The matching has weighed this row's evidence already, and may have handed it another record.
    else if (isMatched && confidence[row] < 1)
      [doubts[row], logRatios[row]] = [Math.min(1 - confidence[row], MOST_DOUBT), 0];
  }
  const wrong = wrongProbabilities(logRatios, rate, doubts);
  for (let row = 0; row < held.length; row++) if (held[row] === EMPTY && doubts[row] !== 0) wrong[row] = 1;
  return { ratios: logRatios.map(ratioOf), wrong, doubts, rate };
}

/** Of the rows that hold one record, only as many can be right as it has copies, however well they all suit it. */
function doubtsAmongSharers({ held, copies }: Holdings, wrong: Float64Array, owners: Float64Array): Float64Array {
  return wrong.map((doubt, row) => {
    const record = held[row];
    return record < 0 || doubt === 0 ? doubt : 1 - (1 - doubt) * Math.min(copies[record] / owners[record] || 1, 1);
  });
}

function chooseSeekers({ held, rowBlocks }: Holdings, doubts: Float64Array, { status }: Verdicts): Int32Array {
  const isJudged = (row: number) => status[row] !== STATUS.skipped || held[row] === EMPTY;
  const open = positionsWhere(
    held.length,
    (row) => doubts[row] > 0 && rowBlocks[row] >= 0 && held[row] !== SET_ASIDE && isJudged(row),
  );
  const keys = take(doubts, open);
  const count = Math.max(SEEKERS.least, Math.ceil(SEEKERS.perWrongRow * sum(keys)));
  return takeIndices(open, ascendingOrder(keys).subarray(Math.max(open.length - count, 0))).sort();
}

/** A record that a trusted row holds is not on offer, which is most of the evidence. */
function freeRecords(holdings: Holdings, doubts: Float64Array, seekers: Int32Array): Int32Array {
  const trust = new Float64Array(doubts.length).fill(1);
  for (const row of seekers) trust[row] = 1 - doubts[row];
  const owners = totalByRecord(holdings, (row) => trust[row]);
  return positionsWhere(owners.length, (record) => holdings.copies[record] - owners[record] >= LEAST_FREE);
}

/** The search knows nothing of a row's rivals or of a suspected fault of order, so it cannot dispel those doubts. */
function ceilingsOf({ wrong }: Verdicts, { layout }: Links, { join }: Brief, { scratch }: Executor): Float64Array {
  const { beliefs } = layout.reordering;
  const doubts = beliefs ? readAll(beliefs.wrong, scratch) : new Float64Array(wrong.length);
  for (const rows of join?.unique?.rivals ?? []) for (const row of rows) doubts[row] = wrong[row];
  return doubts.map((doubt) => 1 - (doubt || 0));
}

function restate(
  { status, source, wrong, confidence }: Verdicts,
  isSettled: Uint8Array,
  { held }: Claims,
  right: Float64Array,
  grants: Grant[],
): void {
  for (let row = 0; row < held.length; row++) {
    if (isSettled[row] || held[row] === SET_ASIDE || (status[row] === STATUS.skipped && held[row] !== EMPTY)) continue;
    // An earlier step has moved this row, and has said how sure it was.
    if (source[row] !== row) continue;
    // A weak model vouches for a row less than its own estimate would.
    const caution = wrong[row] < 0.5 ? Math.min(confidence[row] / (1 - wrong[row]), 1) : 1;
    [wrong[row], confidence[row]] = [1 - right[row], caution * right[row]];
    status[row] = right[row] < 0.5 ? STATUS.suspect : STATUS.kept;
  }
  for (const grant of grants) {
    status[grant.row] = STATUS.rematched;
    source[grant.row] = held.length + grant.recordRow;
    confidence[grant.row] = grant.confidence;
  }
}

function warnOfStrangers({ held }: Holdings): Warning[] {
  const [strangers, found] = [(record: number) => record === FOREIGN, (record: number) => record >= 0].map(
    (test) => held.filter(test).length,
  );
  if (strangers <= found) return [];
  const message =
    `${strangers.toLocaleString("en")} rows hold a record that is not in the table of records, so it is unclear which ` +
    "of its records are taken. Give the table that was joined, with its values unchanged.";
  return [{ code: "UNKNOWN_RECORDS", message }];
}
