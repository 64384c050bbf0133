/** Consecutive rows as the mathematics sees them: one array per column. */
export interface Frame {
  firstRow: number;
  rowCount: number;
  /** One per model column, the intercept left out. */
  predictors: Float64Array[];
  responses: Float64Array[];
  /** 0 where a modelled value is missing or not finite. Such a row's values may be anything, NaN too. */
  usable: Uint8Array;
  /** The rows that are alone in their level of some category. */
  lone: number[];
  /** Each row's block, numbered from 0 across the whole table. Absent without blocks. */
  block?: Int32Array;
  /** The linker's probability that each link is right: 1 pins the row, NaN is no opinion. Absent without a prior. */
  prior?: Float64Array;
}
