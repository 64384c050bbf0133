// Checks that the decisions can all hold at once, and says which records they take out of play.
import type { Scratch } from "../../exec/scratch.js";
import type { Decision } from "../../method/decisions/decision.js";
import type { RecordsUsed } from "../../method/findings.js";
import { lookUp } from "../lookup.js";
import { type SheetLine, sheetError } from "./read-sheet.js";
import { recordsWithDigests, type Stamped } from "./stamp.js";

/** A line's decision, in the numbers of today's input. */
export interface Choice extends Pick<Decision, "row" | "record" | "rejected"> {
  line: SheetLine;
}

interface Setting {
  path: string;
  stamped: Stamped;
  scratch: Scratch;
  /** Absent without a table of records. */
  cardinality?: RecordsUsed["cardinality"];
}

/** In the order of their rows. */
export function decisionsOf(given: Choice[], { path, stamped, scratch, cardinality }: Setting): Decision[] {
  const digestsOf = (records: number[]) => lookUp(scratch, stamped.digests, records);
  const [own, chosen] = [given.map(({ row }) => row), given.map(({ record }) => record ?? -1)].map(digestsOf);
  // To choose a copy of the record that the row came with is to keep it.
  const choices = given.map((choice, k) => ({
    ...choice,
    record: own[k] === chosen[k] ? choice.row : choice.record,
    digest: chosen[k],
  }));
  // A record of that table is known under its own number, and under that of each row that came with it.
  const copies = recordsWithDigests(stamped, cardinality === "one-to-one" ? chosen : [], scratch);

  const decisions = new Map<number, Decision>();
  const claimants = new Map<number, SheetLine[]>();
  for (const { line, row, record, rejected, digest } of choices) {
    // Lines may repeat a decision, as when two sheets are pasted together.
    if (decisions.get(row)?.record === record) continue;
    if (decisions.has(row)) throw sheetError(path, `${line.name} has two lines, with different decisions. Remove one.`);
    const decision: Decision = { row, decision: line.decision, record, rejected, claimed: [] };
    decisions.set(row, decision);
    if (record === null || cardinality === "many-to-one") continue;

    const listed = copies.get(digest)?.filter((copy) => copy >= stamped.rowCount) ?? [];
    const rivals = claimants.get(listed[0] ?? record) ?? [];
    const room = Math.max(listed.length, 1) - rivals.length;
    if (room === 0) {
      const claims = [rivals[0], line].map(({ name, decision }) => `${name} (${decision})`).join(" and ");
      throw sheetError(path, `${claims} claim the same record, which only one row can own. Change one of them.`);
    }
    claimants.set(listed[0] ?? record, [...rivals, line]);
    if (room === 1) decision.claimed = (listed.length > 0 && copies.get(digest)) || [record];
  }
  return [...decisions.values()].sort((a, b) => a.row - b.row);
}
