import type { ModelOptions, RunOptions } from "../base/options.js";
import type { AnalysisOptions, WriteOptions } from "./options.js";

/** The options of `repairTable` and `repairStream`: those of `repair` that need no input file. */
export interface TableOptions
  extends ModelOptions,
    RunOptions,
    Pick<AnalysisOptions, "report" | "html" | "review" | "id">,
    Pick<WriteOptions, "force"> {}
