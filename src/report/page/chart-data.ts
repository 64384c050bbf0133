// What the page holds for its script to draw. Both sides compile this file, so it depends on neither Node nor the DOM.

export const FLAGS = ["rematched", "displaced", "suspect", "surplus"] as const;
export type Flag = (typeof FLAGS)[number];

/** A sample of rows, for one response. Positions run from 0 to `SCATTER_STEPS` across `range`. */
export interface ScatterData {
  kind: "scatter";
  range: [number, number];
  /** In drawing order. Kept rows are too many to name. */
  layers: { status: "kept" | Flag; rows: number[]; fitted: number[]; observed: number[] }[];
}

/** Finer than any screen, and four digits a point. */
export const SCATTER_STEPS = 9999;

export interface RowOrderData {
  kind: "row-order";
  rows: number;
  binRows: number;
  /** The flagged rows in each bin. */
  counts: Record<Flag, number[]>;
  runs: [firstRow: number, lastRow: number][];
}

export type ChartData = ScatterData | RowOrderData;
