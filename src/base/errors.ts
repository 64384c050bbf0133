/** Stable: programs branch on these. A release may add codes, and never renames or removes one. */
export type ErrorCode =
  | "INVALID_OPTION"
  | "UNKNOWN_COLUMN"
  | "COLUMN_TYPE"
  | "COLUMN_EXISTS"
  | "TOO_FEW_ROWS"
  | "LIMIT_EXCEEDED"
  | "INPUT_NOT_FOUND"
  | "INPUT_CHANGED"
  | "CORRUPT_INPUT"
  | "AMBIGUOUS_INPUT"
  | "UNSUPPORTED_INPUT"
  | "SCHEMA_CONFLICT"
  | "LOSSY_CONVERSION"
  | "OUTPUT_EXISTS"
  | "IO_FAILED"
  | "INVALID_DECISIONS"
  | "UNDO_MISMATCH"
  | "INVALID_MODEL"
  | "CLUSTER_FAILED"
  | "ABORTED";

/** The message is one line that names the cause and the next step. */
export class UnshuffleError extends Error {
  override readonly name = "UnshuffleError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function isSystemError(error: unknown): error is NodeJS.ErrnoException & { code: string } {
  return error instanceof Error && "syscall" in error && "code" in error && typeof error.code === "string";
}

/** Something the user should know that does not stop the run. */
export interface Warning {
  code: string;
  message: string;
}
