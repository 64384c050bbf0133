import { UnshuffleError } from "../base/errors.js";

export function abortError(signal: AbortSignal): UnshuffleError {
  return new UnshuffleError("ABORTED", "The run was aborted.", { cause: signal.reason });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}
