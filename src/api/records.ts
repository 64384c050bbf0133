// The option `records`: opens the right-hand table, and settles which of the input's columns come from it.
import { resolve } from "node:path";
import { UnshuffleError, type Warning } from "../base/errors.js";
import { settle } from "../base/option-rules.js";
import { type Input, type ReadOptions, SOURCES, settingsOf, type TableOptions } from "../base/options.js";
import { parseTerms } from "../columns/column-list.js";
import { type Dataset, DatasetReader } from "../io/dataset.js";
import { quote } from "../io/failure.js";
import { findInputs, refuseChangedInputs, STANDARD_STREAM } from "../io/find-inputs.js";
import type { Source } from "../table/source.js";

export interface Records {
  source: Omit<Source, "rowCounts">;
  /** Absent for a table in memory. */
  dataset?: Dataset;
  warnings: Warning[];
}

type Options = TableOptions & ReadOptions & { input?: Input };

/** The files that a run reads besides its table, which no output may replace. */
export function alsoRead(options: TableOptions): string[] {
  const { records, model, decisions } = settle(SOURCES, options);
  return [records, model, decisions].flat().filter((source) => typeof source === "string");
}

/** The table is open for as long as `work` runs. */
export async function withRecords<Result>(
  options: Options,
  work: (records?: Records) => Promise<Result>,
): Promise<Result> {
  const { records } = settle(SOURCES, options);
  if (records === undefined) return work();
  if (!Array.isArray(records)) {
    const { tableSource } = await import("../../connectors/arrow/table.js");
    return work({ source: tableSource(records, "The table of records"), warnings: [] });
  }
  const inputs = await findInputs(records);
  const reader = new DatasetReader(inputs, readOptionsFor(records, options));
  try {
    const dataset = await reader.open(await reader.unpack());
    const result = await work({ source: dataset.source, dataset, warnings: dataset.warnings });
    await refuseChangedInputs(inputs);
    return result;
  } catch (error) {
    // Whatever else went wrong is for the input's reader to explain.
    throw error instanceof UnshuffleError ? await reader.explain(error) : error;
  } finally {
    await reader.close();
  }
}

/** How values are spelled holds for both tables. How a file is laid out holds for the input only. */
function readOptionsFor(paths: readonly string[], options: Options): Options {
  const input = [options.input ?? []].flat();
  if (paths.includes(STANDARD_STREAM) && input.includes(STANDARD_STREAM)) {
    throw new UnshuffleError(
      "INVALID_OPTION",
      "The input and the records cannot both be standard input. Save one to a file.",
    );
  }
  const isInput = paths.every((path) => input.some((other) => resolve(other) === resolve(path)));
  return isInput ? options : { ...options, inputFormat: undefined, delimiter: undefined, headerLine: undefined };
}

/** Without `right`, a record is made of the columns that both tables have, less those that an option keeps in place. */
export function withSharedColumns<Given extends TableOptions>(
  options: Given,
  columnNames: readonly string[],
  records?: Records,
): Given {
  const { right, predictors, block, unique, prior } = settingsOf(options);
  if (!records || right.length > 0 || options.model) return options;
  const shared = columnNames.filter((name) => records.source.columnNames.includes(name));
  const kept = [
    ...parseTerms(predictors, columnNames),
    ...parseTerms([...block, ...unique, prior ?? []].flat(), columnNames),
  ];
  const moving = shared.filter((name) => !kept.some(({ column }) => column === name));
  if (moving.length === 0) {
    const some = records.source.columnNames.slice(0, 5).map(quote).join(", ");
    throw new UnshuffleError(
      "UNKNOWN_COLUMN",
      `The records share no column with the input${shared.length > 0 ? " that could move" : ""}: theirs begin ${some}. Give them the names that the join gave them.`,
    );
  }
  if (shared.length === columnNames.length) {
    throw new UnshuffleError(
      "INVALID_OPTION",
      "The records have every column of the input. Name the right-hand ones in --right.",
    );
  }
  return { ...options, right: moving };
}

/** A record arrives whole or not at all. */
export function refuseLackingColumns({ source }: Records, moving: readonly string[], block: readonly string[]): void {
  const lacking = [...moving, ...block].find((name) => !source.columnNames.includes(name));
  if (lacking === undefined) return;
  const role = moving.includes(lacking) ? "--right" : "--block";
  throw new UnshuffleError(
    "UNKNOWN_COLUMN",
    `The records have no column ${quote(lacking)}. Give it the same name in both tables, or take it out of ${role}.`,
  );
}

/** Text is copied cell for cell only from the files themselves, without the columns that their folders spell. */
export function donorOf({ source, dataset }: Records, moving: readonly string[]): Records["source"] {
  return dataset && moving.every((name) => dataset.stored.columnNames.includes(name)) ? dataset.stored : source;
}
