// Which rows are given a record of the table.
import { leastWrongFor } from "../../link/rematch.js";
import { ascendingOrder } from "../../math/sort.js";
import type { RowGroups } from "../../table/row-groups.js";
import type { Brief } from "../findings.js";
import { LEAST_CONFIDENCE } from "../label.js";
import { EMPTY, totalByRecord } from "./holdings.js";
import type { Claims, Ownership } from "./owners.js";

export interface Grant {
  row: number;
  /** The row of the table that it takes. */
  recordRow: number;
  confidence: number;
}

/** The surest first, for as long as records and moves last. `groups` has each record's rows in the table. */
export function grantRecords(
  claims: Claims,
  { right, probabilities }: Ownership,
  groups: RowGroups,
  { minConfidence, maxMoves }: Pick<Brief, "minConfidence" | "maxMoves">,
): Grant[] {
  const { offers, held, copies, isOneToOne } = claims;
  const leastWrong = leastWrongFor(minConfidence);
  const wishes: { row: number; entry: number }[] = [];
  for (const [k, row] of offers.rows.entries()) {
    let entry = offers.starts[k];
    for (let other = entry + 1; other < offers.starts[k + 1]; other++)
      if (probabilities[other] > probabilities[entry]) entry = other;
    const isSure =
      entry < offers.starts[k + 1] && probabilities[entry] >= Math.max(minConfidence, LEAST_CONFIDENCE, right[row]);
    // An empty row has nothing to lose.
    if (isSure && (held[row] === EMPTY || 1 - right[row] >= leastWrong)) wishes.push({ row, entry });
  }

  const taken = totalByRecord(claims, (row) => Number(right[row] >= 0.5));
  const nextCopy = groups.firsts.slice();
  const grants: Grant[] = [];
  for (const wish of ascendingOrder(Float64Array.from(wishes, ({ entry }) => -probabilities[entry]))) {
    const { row, entry } = wishes[wish];
    const record = offers.records[entry];
    if (grants.length === maxMoves) break;
    if (isOneToOne && taken[record]++ >= copies[record]) continue;
    grants.push({ row, recordRow: nextCopy[record], confidence: probabilities[entry] });
    if (isOneToOne) nextCopy[record] = groups.next[nextCopy[record]];
  }
  return grants;
}
