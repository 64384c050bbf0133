import { PARQUET_TASKS } from "../../connectors/parquet/tasks.js";
import { packRecordsTask } from "../../connectors/text/parcels.js";
import { rewriteTextTask } from "../../connectors/text/rewrite-chunk.js";
import { SETTLING_TASKS } from "../../connectors/text/settle.js";
import { stageTextTask } from "../../connectors/text/stage.js";
import { dealKeys, labelRows, numberKeys } from "../columns/blocks.js";
import { conformColumn } from "../columns/conform.js";
import { summariseColumns } from "../columns/survey.js";
import type { Job, Task } from "../exec/executor.js";
import { fingerprintJob, fingerprintTask } from "../io/fingerprint.js";
import { factorPart } from "../local-search/factor-table.js";
import { measureResiduals } from "../local-search/full-pass.js";
import { listMovableRows, multiplyChanges, predictMovableRows } from "../local-search/refit.js";
import { analysis } from "../method/analyse/in-background.js";
import { AUTO_TASKS } from "../method/analyse/tasks.js";
import { labelMovedRows } from "../method/published.js";
import { stampPart } from "../report/review/stamp.js";
import { pickFromPart } from "../table/pick-rows.js";

/** Every task, so that a worker can find one by its name. Keep heavy imports inside `run`: each worker loads these. */
export const TASKS: readonly Task<never, unknown>[] = [
  // The model
  summariseColumns,
  conformColumn,
  dealKeys,
  numberKeys,
  labelRows,
  pickFromPart,
  // Least squares and the published search
  factorPart,
  measureResiduals,
  listMovableRows,
  multiplyChanges,
  predictMovableRows,
  labelMovedRows,
  // The method auto
  ...AUTO_TASKS,
  // Files
  fingerprintTask,
  stampPart,
  stageTextTask,
  ...SETTLING_TASKS,
  packRecordsTask,
  rewriteTextTask,
  // Parquet
  ...PARQUET_TASKS,
];

export const JOBS: readonly Job<never, unknown>[] = [analysis, fingerprintJob];
