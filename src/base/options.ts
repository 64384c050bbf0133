// Every option, once: `option(rule, default, flag, help)`. Types, checks and the command's flags follow from these.
import type { Table } from "apache-arrow";
import { UnshuffleError, type Warning } from "./errors.js";
import * as is from "./option-rules.js";
import { type Given, option, refuseMisspelt, rule, type Settled, settle } from "./option-rules.js";

/** `arrow` is the IPC file format, also known as Feather, and `arrows` the IPC stream format. */
export const FORMATS = ["parquet", "arrow", "arrows", "csv", "tsv", "jsonl"] as const;
export type Format = (typeof FORMATS)[number];

/** Column names, `*` globs or model terms. Each string may itself be a comma-separated list. */
export type ColumnList = string | readonly string[];

/** Files, folders, globs or zip archives that together hold one table. `-` is standard input. */
export type Input = string | readonly string[];

export interface Progress {
  /** What is being done, in a word or two. For display only. */
  stage: string;
  done: number;
  total: number;
}

const NAMES = is.listOf("a column name or an array of them");
const PATHS = is.listOf("a path or an array of them");
/** By shape, because the table may come from another copy of apache-arrow. */
export const isTable = (value: unknown): value is Table =>
  Array.isArray((value as Table | null)?.batches) && Boolean((value as Table).schema);
const RECORDS: is.Rule<Input | Table, string[] | Table> = {
  ...PATHS,
  expected: "a path, an array of them or an Arrow table",
  allows: (value) => isTable(value) || (PATHS.allows(value) && [value].flat().length > 0),
  settle: (value) => (isTable(value) ? value : PATHS.settle(value)),
};
const SAVED_MODEL = rule<string | object>(
  "a path, or what fit returned",
  (x) => is.TEXT.allows(x) || typeof x === "object",
);
const FORMAT = is.oneOf(...FORMATS);
const matches = (pattern: RegExp) => (value: unknown) => typeof value === "string" && pattern.test(value);
const ADDRESS = rule<string>("a scheduler's address, such as tcp://host:8786", matches(/^\S+:\d+$/));
const MARK = rule<"." | ",">('"." or ","', matches(/^[.,]$/));
const DELIMITER = {
  ...rule<string>("one punctuation mark, or tab", matches(/^([^\da-z".+\r\n\u0080-\uffff-]|tab|\\t)$/i)),
  settle: (text: string) => (text.length > 1 ? "\t" : text),
};
const SIGNAL = rule<AbortSignal>("an AbortSignal", (value) => value instanceof AbortSignal);
const listener = <Event>() => rule<(event: Event) => void>("a function", (value) => typeof value === "function");

export const COLUMNS = {
  /** The right-hand columns, of any type. They move as one record, all others stay, and every column is evidence. */
  right: option(NAMES, [], "--right <columns>", "the right-hand columns; every column is then evidence"),
  /** Columns that move or stay as usual, and give no evidence. */
  ignore: option(NAMES, [], "--ignore <columns>", "columns that give no evidence"),
  /** Numeric right-hand columns that the model explains. They move together. */
  response: option(NAMES, [], "-y, --response <columns>", "numeric right-hand columns that the model explains"),
  /** Left-hand columns. Text and booleans are categories; dates and timestamps are numbers. */
  predictors: option(NAMES, [], "-x, --predictors <columns>", "left-hand columns that explain them"),
  /** The other right-hand columns. They move with the responses. */
  carry: option(NAMES, [], "--carry <columns>", "the other right-hand columns, which move with the responses"),
  /** Records move only between rows that agree on these columns. */
  block: option(NAMES, [], "--block <columns>", "move records only between rows that agree on these"),
  /** A column with the linker's own probability that the link is right. 1 or true pins the row. */
  prior: option(is.TEXT, null, "--prior <column>", "the linker's probability that a link is right; 1 pins the row"),
  /** A left-hand key that should have one row. Rows that repeat it compete. */
  unique: option(NAMES, [], "--unique <columns>", "a left-hand key that should have one row"),
};

/** What a run may read besides its table. */
export const SOURCES = {
  /** The right-hand table itself, in any input format or as an Arrow table. `right` defaults to the columns that it shares with the input. */
  records: option(RECORDS, undefined, "--records <path>", "the right-hand table, to take missing records from"),
  /** A model that `fit` saved, or its path. It brings its columns. */
  model: option(SAVED_MODEL, undefined, "--model <path>", "a model that fit saved; it brings its columns"),
  /** The path of a review sheet with people's decisions in it. */
  decisions: option(is.TEXT, undefined, "--decisions <path>", "a review sheet with people's decisions in it"),
};

export const WINDOW = {
  /** With `model`: rows go out as they come in, and records move only within this many rows. */
  window: option(is.wholeNumber(1), undefined, "--window <rows>", "with --model: stream, moving records this far"),
  /** With `window`: no row is held back for more than this many milliseconds. Default: no limit. */
  maxDelay: option(is.AMOUNT, undefined, "--max-delay <ms>", "with --window: hold no row back for longer"),
  /** With `window`: hears each warning as it arises, since an endless stream never gets to its report. */
  onWarning: option(listener<Warning>(), undefined),
};

export const METHOD = {
  /** Default `auto`. The published `fast` and `exact` apply every swap that they find. */
  method: option(is.oneOf("auto", "fast", "exact"), "auto", "--method <name>", "auto, or the published fast or exact"),
  /** `auto` applies a re-match only at this probability or above. Default 0.9. */
  minConfidence: option(is.SHARE, 0.9, "--min-confidence <p>", "re-match only at this probability or above"),
  /** At most this many rows change. Default: no cap. */
  maxMoves: option(is.LIMIT, null, "--max-moves <rows>", "change at most this many rows (default: no cap)"),
  /** Default true. */
  intercept: option(is.BOOLEAN, true, "--no-intercept", "fit a model without an intercept"),
  /** The search stops when no swap lowers the objective by more than this. Default 0. */
  tolerance: option(is.AMOUNT, 0, "--tolerance <gain>", "stop when no swap gains more than this"),
  /** The search stops after this many swaps. Default: no limit. */
  maxIterations: option(is.LIMIT, null, "--max-iterations <n>", "stop after this many swaps (default: no limit)"),
  /** Chooses the rows on which a large table's noise is estimated. Default 1. */
  seed: option(is.wholeNumber(0), 1, "--seed <n>", "chooses the rows sampled from a large table"),
};

export const AUDIT = {
  /** Of the audit columns. Default `link_`. */
  prefix: option(is.TEXT, "link_", "--prefix <text>", "of the audit columns"),
};

export const REPORTS = {
  /** Where to write the JSON report, which `undo` needs. */
  report: option(is.TEXT, undefined, "--report <path>", "write the JSON report, which undo needs"),
  /** Where to write the HTML report. */
  html: option(is.TEXT, undefined, "--html <path>", "write a self-contained page with charts"),
  /** Where to write the CSV of flagged rows. */
  review: option(is.TEXT, undefined, "--review <path>", "write a CSV of the flagged rows, most suspect first"),
  /** The columns by which you know a row, shown beside the flagged ones. */
  id: option(NAMES, [], "--id <columns>", "your keys, to show beside the flagged rows"),
};

export const GATE = {
  /** The check fails above this estimated share of mislinked rows. Default 0.01. */
  maxMismatchRate: option(is.SHARE, 0.01, "--max-mismatch-rate <share>", "exit with 1 above this estimated rate"),
  /** The check also fails when it cannot tell. */
  strict: option(is.BOOLEAN, false, "--strict", "also exit with 1 when the check cannot tell"),
};

export const READ = {
  /** Default: by extension. */
  inputFormat: option(FORMAT, undefined, "--input-format <name>", FORMATS.join(", ")),
};

export const TEXT = {
  /** The character between fields, or `tab`. */
  delimiter: option(DELIMITER, undefined, "--delimiter <char>", "between the fields of a CSV file; tab for a tab"),
  /** The decimal mark, which settles numbers such as 1,234. */
  decimal: option(MARK, undefined, "--decimal <mark>", '"." or ",": settles numbers such as 1,234'),
  /** Day or month first, which settles dates such as 03/04/2020. */
  dateOrder: option(is.oneOf("dmy", "mdy"), undefined, "--date-order <order>", "dmy or mdy: settles 03/04/2020"),
  /** Of a file with no byte-order mark, such as `windows-1251` or `shift_jis`. */
  encoding: option(is.TEXT, undefined, "--encoding <name>", "such as windows-1251 or shift_jis"),
  /** The line of the column names, from 1. 0 means none: they are `column1`, `column2`, ... */
  headerLine: option(is.wholeNumber(0), undefined, "--header-line <n>", "the line of the names, from 1; 0 for none"),
  /** More spellings of a missing value, such as `-999`. */
  na: option(is.TEXTS, undefined, "--na <text>", "one more spelling of a missing value; repeatable"),
};

export const WRITE = {
  /** Default: by extension, and the input's format for a folder or standard output. */
  outputFormat: option(FORMAT, undefined, "--output-format <name>", "as --input-format (default: by extension)"),
};

export const REPLACE = {
  /** Replace outputs that exist. Inputs are never replaced. */
  force: option(is.BOOLEAN, false, "--force", "replace outputs that exist"),
};

export const RUN = {
  /** The caller's own is one of them, except in `repairStream`. Default: one per core. */
  threads: option(is.wholeNumber(1), undefined, "--threads <n>", "workers (default: one per core)"),
  /** Bytes of working data to hold in memory before spilling to disk. Default 256 MiB. */
  memoryBudget: option(is.BYTES, 2 ** 28, "--memory-budget <size>", "working data to hold before spilling to disk"),
  signal: option(SIGNAL, undefined),
  onProgress: option(listener<Progress>(), undefined),
};

export const CLUSTER = {
  /** The address of a Dask scheduler to run on. For Parquet on storage that all workers share. */
  dask: option(ADDRESS, undefined, "--dask <address>", "run on a Dask scheduler, such as tcp://host:8786"),
};

const MODEL = { ...COLUMNS, ...METHOD, ...AUDIT };
const GROUPS = [MODEL, SOURCES, WINDOW, REPORTS, GATE, READ, TEXT, WRITE, REPLACE, RUN, CLUSTER];
const OPTION_NAMES = ["input", "output", ...GROUPS.flatMap(Object.keys)];

/** What to model, and how boldly to repair. */
export interface ModelOptions extends Given<typeof MODEL>, Given<typeof SOURCES> {}

/** The options of the model, with defaults filled in and lists expanded against the table's columns. Plain JSON. */
export interface ResolvedOptions extends Settled<typeof MODEL> {}

/** How to run. None of these changes the result. */
export interface RunOptions extends Given<typeof RUN> {}

/** Settles what a CSV, TSV or JSON Lines file leaves open. Each is detected where the file shows it. */
export interface TextOptions extends Given<typeof TEXT> {}

/** Opening a text file reads all of it, so it reports progress and can be aborted. */
export interface OpenOptions extends TextOptions, Pick<RunOptions, "signal" | "onProgress"> {
  /** JSON Lines with no row name no column. Without these, such a table is an error. */
  columnsIfEmpty?: readonly string[];
}

export interface ReadOptions extends TextOptions, Given<typeof READ> {}

export interface WriteOptions extends Given<typeof WRITE>, Given<typeof REPLACE> {}

/** The options of `repairTable` and `repairStream`: those of `repair` that need no input file. */
export interface TableOptions extends ModelOptions, RunOptions, Given<typeof REPORTS>, Given<typeof REPLACE> {}

export interface StreamOptions extends TableOptions, Given<typeof WINDOW> {}

/** What `repair` and `check` share. */
export interface AnalysisOptions extends TableOptions, ReadOptions, Given<typeof CLUSTER> {
  input: Input;
}

export interface RepairOptions extends AnalysisOptions, WriteOptions, Given<typeof WINDOW> {
  /** A file, a folder that mirrors the input's layout, or `-` for standard output. */
  output: string;
}

export interface FitOptions extends Omit<AnalysisOptions, keyof typeof SOURCES | "unique"> {
  /** Where to write the model, or `-` for standard output. */
  output?: string;
}

export interface CheckOptions extends AnalysisOptions, Given<typeof GATE> {}

/** Checks all that can be checked without the table, and fills in defaults. Column lists stay as they were typed. */
export function settingsOf(options: ModelOptions): ResolvedOptions {
  if (typeof options !== "object" || options === null) {
    throw new UnshuffleError("INVALID_OPTION", "The options must be an object that names the right-hand columns.");
  }
  refuseMisspelt(options, OPTION_NAMES);
  const settings = settle(MODEL, options);
  settle(SOURCES, options);
  const [hasResponse, hasPredictors] = [settings.response.length > 0, settings.predictors.length > 0];
  if (hasResponse && !hasPredictors) throw missing("predictors", "the left-hand columns that explain the responses");
  if (hasPredictors && !hasResponse) throw missing("response", "the numeric right-hand columns to explain");
  return settings;
}

/** Whether any option says which columns make up a record. If none does, the error should wait for the table's names. */
export function namesSides(options: ModelOptions): boolean {
  const { right, response } = settingsOf(options);
  const { records, model } = settle(SOURCES, options);
  return right.length + response.length > 0 || Boolean(records || model);
}

const missing = (name: string, meaning: string) =>
  new UnshuffleError("INVALID_OPTION", `The option ${name} is missing. Name ${meaning}.`);

/** Only the text options that are given, with the delimiter as its one character. */
export function checkTextOptions(options: TextOptions): TextOptions {
  return Object.fromEntries(Object.entries(settle(TEXT, options)).filter(([, value]) => value !== undefined));
}
