import { type RecordBatch, Table } from "apache-arrow";
import { rewriteBatches } from "../../connectors/arrow/rewrite.js";
import { tableSource } from "../../connectors/arrow/table.js";
import { UnshuffleError } from "../base/errors.js";
import { isTable, type TableOptions } from "../base/options.js";
import type { Executor } from "../exec/executor.js";
import { SHORT_ROWS, withExecutor } from "../exec/with-executor.js";
import { keepReplaced } from "../io/replaced.js";
import type { Report } from "../report/report.js";
import type { Rewrite } from "../table/source.js";
import { refuseTakenNames } from "./audit-columns.js";
import { runFlow, type Subject } from "./flow.js";
import { withModelLoaded } from "./model/apply.js";
import { withRecords } from "./records.js";
import { withReports } from "./report-files.js";
import { Stopwatch } from "./stopwatch.js";

/** Repairs an Arrow table. The input is not changed, and the result shares the columns that stay. */
export async function repairTable(input: Table, given: TableOptions): Promise<{ table: Table; report: Report }> {
  const stopwatch = new Stopwatch();
  const options = withModelLoaded(given);
  if (!isTable(input)) {
    throw new UnshuffleError("UNSUPPORTED_INPUT", "repairTable takes an Arrow Table. Give rows to repairStream.");
  }
  const source = tableSource(input, "The table");
  refuseTakenNames(source.columnNames, options);
  const run = async (executor: Executor, more: Pick<Subject, "records" | "writeReports">) => {
    const keep = (change: Rewrite) => keepReplaced(source, undefined, change, executor);
    const { change, report } = await runFlow({ ...more, source, stopwatch, keepReplaced: keep }, options, executor);
    const { schema, batches } = await rewriteBatches(source, change, executor.scratch);
    const repaired: RecordBatch[] = [];
    for await (const batch of batches) {
      repaired.push(batch);
      await executor.checkpoint("writing", repaired.length, input.batches.length);
    }
    return { table: new Table(schema, repaired), report };
  };
  const isShort = Boolean(options.model) && !options.records && input.numRows < SHORT_ROWS;
  return withExecutor({ ...options, isShort }, (executor) =>
    withReports(given, (writeReports) => withRecords(options, (records) => run(executor, { records, writeReports }))),
  );
}
