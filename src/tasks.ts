import { PARQUET_TASKS } from "../connectors/parquet/tasks.js";
import { packRecordsTask } from "../connectors/text/parcels.js";
import { rewriteTextTask } from "../connectors/text/rewrite-chunk.js";
import { stageTextTask } from "../connectors/text/stage.js";
import { analysis } from "./analysis/in-background.js";
import { factorPart } from "./analysis/naive-fit.js";
import { labelMovedRows } from "./analysis/published.js";
import { AUTO_TASKS } from "./auto/tasks.js";
import { fingerprintJob, fingerprintTask } from "./io/fingerprint.js";
import { dealKeys, labelRows, numberKeys } from "./model/blocks.js";
import { summariseColumns } from "./model/survey.js";
import type { Job, Task } from "./run/executor.js";
import { measureResiduals } from "./search/full-pass.js";
import { listMovableRows, multiplyChanges, predictMovableRows } from "./search/refit.js";

/** Every task, so that a worker can find one by its name. Keep heavy imports inside `run`: each worker loads these. */
export const TASKS: readonly Task<never, unknown>[] = [
  // The model
  summariseColumns,
  dealKeys,
  numberKeys,
  labelRows,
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
  stageTextTask,
  packRecordsTask,
  rewriteTextTask,
  // Parquet
  ...PARQUET_TASKS,
];

export const JOBS: readonly Job<never, unknown>[] = [analysis, fingerprintJob];
