/** What a person said of one row. Records are numbered as in `RowFindings.sourceRow`. */
export interface Decision {
  row: number;
  /** As the sheet spelled it. */
  decision: string;
  /** The row's own record, or null where the person knew only that it is none of `rejected`. */
  record: number | null;
  rejected: number[];
  /** The records that no other row can own now: this one, under every number that it has. */
  claimed: number[];
}
