import type { RunOptions } from "../../../src/base/options.js";

/** Settles what a CSV, TSV or JSON Lines file leaves open. Each is detected where the file shows it. */
export interface TextOptions {
  /** `--delimiter <char>`: the character between fields, or `tab`. */
  delimiter?: string;
  /** `--decimal <mark>`: the decimal mark, which settles numbers such as 1,234. */
  decimal?: "." | ",";
  /** `--date-order <order>`: day or month first, which settles dates such as 03/04/2020. */
  dateOrder?: "dmy" | "mdy";
  /** `--encoding <name>`: of a file with no byte-order mark, such as `windows-1251` or `shift_jis`. */
  encoding?: string;
  /** `--header-line <n>`: the line of the column names, from 1. 0 means none: they are `column1`, `column2`, ... */
  headerLine?: number;
  /** `--na <text>`, repeatable: more spellings of a missing value, such as `-999`. */
  na?: readonly string[];
}

/** Opening a text file reads all of it, so it reports progress and can be aborted. */
export type OpenOptions = TextOptions & Pick<RunOptions, "signal" | "onProgress">;
