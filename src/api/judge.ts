import { prepareTable } from "../columns/prepare.js";
import { assignRoles } from "../columns/roles.js";
import { settingsOf } from "../columns/settings.js";
import type { Executor } from "../exec/executor.js";
import { Outputs } from "../io/outputs.js";
import type { analyse } from "../method/analyse.js";
import { buildReport, type Report } from "../report/report.js";
import type { Rewrite, Source } from "../table/source.js";
import { refuseTakenNames, repairOf } from "./audit-columns.js";
import { claimReports, idColumns, showsRows } from "./report-files.js";
import { Stopwatch } from "./stopwatch.js";
import type { TableOptions } from "./table-options.js";

/** A table that lies in no file. */
export type HeldTable = Pick<Source, "columnNames" | "stage">;

/** Checks every column that the options name, and returns those of `id`. */
export function checkColumns(columnNames: readonly string[], options: TableOptions): string[] {
  const settings = settingsOf(options);
  assignRoles(settings, columnNames);
  refuseTakenNames(columnNames, settings.prefix);
  return idColumns(options, columnNames);
}

/** Decides how to repair a table, and writes the report files. `receive` is called once their paths are known to be free. */
export async function judge<Table extends HeldTable>(
  receive: () => Table | Promise<Table>,
  given: TableOptions,
  executor: Executor,
  analyseWith: typeof analyse,
): Promise<{ source: Table; change: Rewrite; report: Report }> {
  const stopwatch = new Stopwatch();
  const outputs = new Outputs({ files: [], folders: [] }, given);
  try {
    const writeReports = await claimReports(given, outputs);
    const source = await receive();
    const id = checkColumns(source.columnNames, given);
    const { table, options, moving, warnings } = await prepareTable(source, given, executor);
    stopwatch.lap("read");
    const findings = await analyseWith(table, { ...options, showsRows: showsRows(given) }, executor);
    stopwatch.lap("analyse");

    const columns = { moved: moving, stayed: source.columnNames.filter((name) => !moving.includes(name)) };
    const report = buildReport({ findings, options, columns, warnings, timings: stopwatch.timings() });
    await writeReports({ report, findings, source, id, executor });
    await outputs.commit();
    return { source, change: repairOf(findings, moving, options.prefix), report };
  } finally {
    await outputs.discard();
  }
}
