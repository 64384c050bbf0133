import { analyseAuto } from "../auto/auto.js";
import type { ModelledTable } from "../model/table.js";
import type { Executor } from "../run/executor.js";
import type { Brief, Findings } from "./findings.js";
import { analysePublished } from "./published.js";

/** Finds the mislinked rows and where their records belong. Changes nothing. */
export async function analyse(table: ModelledTable, options: Brief, executor: Executor): Promise<Findings> {
  return (options.method === "auto" ? analyseAuto : analysePublished)(table, options, executor);
}
