// The public types of `repairStream`.
import type { Transform } from "node:stream";
import type { RecordBatch } from "apache-arrow";
import type { AnyStatus, Status } from "../../method/findings.js";
import type { Report } from "../../report/report.js";

interface AuditCells {
  mismatch: boolean;
  status: AnyStatus;
  /** Null where the record came from the option `records`. */
  source_row: number | null;
  mismatch_prob: number | null;
  confidence: number | null;
  /** With the option `records`. */
  record_row?: number | null;
  /** With the option `decisions`. */
  reviewed?: boolean;
}

/** A row object as it comes out: its own keys, and the audit columns. */
export type Audited<Row, Prefix extends string = "link_"> = Row & {
  [Name in keyof AuditCells as `${Prefix}${Name}`]: AuditCells[Name];
};

interface Reporting {
  /** Fires once, after the last item has gone in. Without a `window`, that is before the first comes out. */
  on(event: "report", listener: (report: Report) => void): this;
  /** With a `window`: fires whenever rows go out, with the counts of all rows so far. */
  on(event: "counts", listener: (counts: Record<Status, number>) => void): this;
  once(event: "report", listener: (report: Report) => void): this;
}

interface Emitting<Item> {
  [Symbol.asyncIterator](): NodeJS.AsyncIterator<Item>;
  on(event: "data", listener: (item: Item) => void): this;
  read(): Item | null;
  toArray(): Promise<Item[]>;
}

/** Without an `Item`, what comes out is as loosely typed as in any `Transform`. */
export type RepairStream<Item = never, Prefix extends string = "link_"> = Reporting &
  ([Item] extends [never] ? unknown : Emitting<Item extends RecordBatch ? RecordBatch : Audited<Item, Prefix>>) &
  Transform;
