// The decisions made in this page. The browser keeps them, and they leave as a review sheet.
import type { ReviewData, ReviewRecord, ReviewRow } from "../review/data.js";
import { BYTE_ORDER_MARK, SheetLines } from "../review/sheet-lines.js";

type Subject = ReviewRow | ReviewData["layout"]["causes"][number];
const keyOf = (subject: Subject) => ("row" in subject ? subject.row : subject.key);

type Claim = Pick<ReviewRecord, "row" | "isOutside">;

export class Decisions {
  /** False where the browser gives local files no storage, or has none left. */
  areKept = true;
  readonly #data: ReviewData;
  /** By row number, or by the key of a cause. */
  #made: Record<string, string> = {};

  constructor(data: ReviewData) {
    this.#data = data;
    this.#withStorage();
  }

  of(subject: Subject): string {
    return this.#made[keyOf(subject)] ?? subject.decision;
  }

  set(subject: Subject, decision: string): void {
    this.#withStorage({ [keyOf(subject)]: decision });
  }

  /** The record that a row's decision names. */
  claimOf(row: ReviewRow): Claim | undefined {
    const decision = this.of(row);
    if (decision.startsWith("row "))
      return { row: Number(decision.slice(4)), isOutside: this.#data.layout.hasRecords || undefined };
    return row.records[{ keep: 0, accept: row.held }[decision] ?? row.candidates[Number(decision) - 1]];
  }

  /** Another row that was given this record, where a record can have only one owner. */
  rivalFor(record: Claim, row: ReviewRow): ReviewRow | undefined {
    if (this.#data.layout.areShared) return undefined;
    return this.#data.rows.find((other) => other !== row && isSame(this.claimOf(other), record));
  }

  download(): void {
    const { layout } = this.#data;
    const sheet = new SheetLines({
      ...layout,
      causes: layout.causes.map((cause) => ({ ...cause, decision: this.of(cause) })),
    });
    const lines = this.#data.rows.map((row) => sheet.line({ ...row, decision: this.of(row) }));
    const file = new Blob([BYTE_ORDER_MARK, sheet.opening(), ...lines], { type: "text/csv" });
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: "review.csv" }).click();
  }

  /** Reads before it writes, since the page may be open twice. */
  #withStorage(change: Record<string, string> = {}): void {
    const key = `unshuffle ${this.#data.name}`;
    Object.assign(this.#made, change);
    try {
      this.#made = { ...this.#made, ...JSON.parse(localStorage.getItem(key) ?? "{}"), ...change };
      if (Object.keys(change).length > 0) localStorage.setItem(key, JSON.stringify(this.#made));
    } catch {
      this.areKept = false;
    }
  }
}

export const isSame = (a: Claim | undefined, b: Claim) => a?.row === b.row && a.isOutside === b.isOutside;
