import { type RecordBatch, Table } from "apache-arrow";
import { Adopter } from "../../connectors/arrow/adopt.js";
import { namesOf } from "../../connectors/arrow/batch.js";
import { rewriteBatches } from "../../connectors/arrow/rewrite.js";
import { stageBatches } from "../../connectors/arrow/stage.js";
import { copySchema, refuseRepeatedNames } from "../../connectors/arrow/types.js";
import { UnshuffleError } from "../base/errors.js";
import { settingsOf, type TableOptions } from "../base/options.js";
import { withExecutor } from "../exec/with-executor.js";
import type { Report } from "../report/report.js";
import type { Source } from "../table/source.js";
import { refuseTakenNames } from "./audit-columns.js";
import { runFlow } from "./flow.js";
import { withReports } from "./report-files.js";
import { Stopwatch } from "./stopwatch.js";

/** Repairs an Arrow table. The input is not changed, and the result shares the columns that stay. */
export async function repairTable(input: Table, options: TableOptions): Promise<{ table: Table; report: Report }> {
  const stopwatch = new Stopwatch();
  settingsOf(options);
  const source = sourceOf(input);
  refuseTakenNames(source.columnNames, options);
  return withExecutor(options, async (executor) => {
    const { change, report } = await withReports(options, (writeReports) =>
      runFlow({ source, stopwatch, writeReports }, options, executor),
    );
    const { schema, batches } = await rewriteBatches(source, change, executor.scratch);
    const repaired: RecordBatch[] = [];
    for await (const batch of batches) {
      repaired.push(batch);
      await executor.checkpoint("writing", repaired.length, input.batches.length);
    }
    return { table: new Table(schema, repaired), report };
  });
}

function sourceOf(table: Table): Omit<Source, "rowCounts"> {
  // By shape, because the table may come from another copy of apache-arrow.
  if (!Array.isArray(table?.batches) || !table.schema) {
    throw new UnshuffleError("UNSUPPORTED_INPUT", "repairTable takes an Arrow Table. Give rows to repairStream.");
  }
  const schema = copySchema(table.schema);
  refuseRepeatedNames(schema, "The table");
  const adopter = new Adopter();
  const batches = table.batches.map((batch) => adopter.batch(schema, batch));
  return {
    columnNames: namesOf(schema),
    stage: (requests, executor) => stageBatches(schema, batches, requests, executor, "memory"),
    schema: async () => schema,
    async *batches() {
      yield* batches;
    },
  };
}
