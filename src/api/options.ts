import type { TextOptions } from "../../connectors/text/scan/options.js";
import type { ColumnList, ModelOptions, RunOptions } from "../base/options.js";
import type { Format } from "../io/formats.js";
import type { Report } from "../report/report.js";

/** Files, folders, globs or zip archives that together hold one table. `-` is standard input. */
export type Input = string | readonly string[];

export interface ReadOptions extends TextOptions {
  /** Default: by extension. */
  inputFormat?: Format;
}

export interface WriteOptions {
  /** Default: by extension, and the input's format for a folder or standard output. */
  outputFormat?: Format;
  /** Replace outputs that exist. Inputs are never replaced. */
  force?: boolean;
}

/** What `repair` and `check` share. */
export interface AnalysisOptions extends ModelOptions, ReadOptions, RunOptions {
  input: Input;
  /** Where to write the JSON report, which `undo` needs. */
  report?: string;
  /** Where to write the HTML report. */
  html?: string;
  /** Where to write the CSV of flagged rows. */
  review?: string;
  /** The columns by which you know a row, shown beside the flagged ones. */
  id?: ColumnList;
  /** The address of a Dask scheduler to run on. For Parquet on storage that all workers share. */
  dask?: string;
}

export interface RepairOptions extends AnalysisOptions, WriteOptions {
  /** A file, a folder that mirrors the input's layout, or `-` for standard output. */
  output: string;
}

export interface CheckOptions extends AnalysisOptions, Pick<WriteOptions, "force"> {
  /** The check fails above this estimated share of mislinked rows. Default 0.01. */
  maxMismatchRate?: number;
}

export interface UndoOptions extends ReadOptions, WriteOptions, RunOptions {
  /** The table that `repair` wrote. */
  input: Input;
  /** A file, a folder that mirrors the input's layout, or `-` for standard output. */
  output: string;
  /** That repair's report, or the path of its JSON file. */
  report: string | Report;
}
