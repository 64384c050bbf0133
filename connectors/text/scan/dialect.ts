// How one file spells its rows, as found when it is opened. Plain data, so that tasks can take it.

export interface Punctuation {
  delimiter: string;
  /** What precedes a quote inside quotes. Spark and MySQL write a backslash. */
  escape: '"' | "\\";
}

export interface CsvDialect extends Punctuation {
  format: "csv";
  /** Which fields are quoted without need. */
  quoting: "none" | "text" | "all";
  /** How many delimiters each row ends with that the header lacks. */
  trailing: number;
  /** That of the first record. */
  lineEnd: string;
  /** Where the header starts in the loaded bytes, or would if there were one. */
  headerStart: number;
  /** `lent`: a repair gave it to a file that had none, and an undo takes it away. */
  header: "own" | "lent" | "none";
}

export interface JsonlDialect {
  format: "jsonl";
  /** Whether a space follows each colon and comma, as Python writes. */
  spaced: boolean;
}
