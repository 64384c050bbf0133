export { readBatches, writeBatches } from "./api/batches.js";
export { fit } from "./api/files/fit.js";
export { check, repair } from "./api/files/repair.js";
export type { SavedModel } from "./api/model/format.js";
export { repairTable } from "./api/repair-table.js";
export { repairStream } from "./api/stream/repair-stream.js";
export type { Audited, RepairStream } from "./api/stream/types.js";
export { type UndoOptions, type UndoResult, undo } from "./api/undo.js";
export { type ErrorCode, UnshuffleError, type Warning } from "./base/errors.js";
export type {
  CheckOptions,
  FitOptions,
  Format,
  Progress,
  ReadOptions,
  RepairOptions,
  ResolvedOptions,
  StreamOptions,
  TableOptions,
  WriteOptions,
} from "./base/options.js";
export type { ReportFile } from "./io/fingerprint.js";
export type { Cause, EvidenceUsed, Power, Run, Status } from "./method/findings.js";
export type { Report, ReportCoefficient } from "./report/report.js";
export type { Verdict } from "./report/verdict.js";
