import type { ModelledTable } from "../columns/table.js";
import type { Executor } from "../exec/executor.js";
import type { Brief, Findings } from "./findings.js";
import { analyseAuto } from "./named/auto.js";
import { analysePublished } from "./published.js";

/** Finds the mislinked rows and where their records belong. Changes nothing. */
export async function analyse(table: ModelledTable, options: Brief, executor: Executor): Promise<Findings> {
  return (options.method === "auto" ? analyseAuto : analysePublished)(table, options, executor);
}
