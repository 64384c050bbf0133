// Limits on memory, and telling a lack of it from a fault of the input or of the program.
import { readFileSync } from "node:fs";
import { UnshuffleError } from "./errors.js";

/** The bytes that `ulimit -v` allows, as batch clusters set it. Only Linux enforces one. */
export function addressSpaceLimit(): number {
  try {
    return Number(/^Max address space +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}

/** Without it, Node reserves 10 GB of addresses for each instance of WebAssembly. */
export const WASM_FLAG = "--disable-wasm-trap-handler";

export const hasWasmFlag = () => [...process.execArgv, process.env.NODE_OPTIONS ?? ""].join(" ").includes(WASM_FLAG);

const CODES = ["ENOMEM", "ERR_MEMORY_ALLOCATION_FAILED", "ERR_WORKER_OUT_OF_MEMORY", "ERR_WORKER_INIT_FAILED"];
/** V8's own errors have no codes. */
const MESSAGES = /^Array buffer allocation failed|^WebAssembly.*(out of memory|could not allocate|unable to grow)/i;

/** The error to show if `error`, or one that caused it, says that memory ran out. */
export function outOfMemory(error: unknown): UnshuffleError | undefined {
  if (!(error instanceof Error)) return undefined;
  const { code = "", message, cause }: NodeJS.ErrnoException = error;
  return CODES.includes(code) || MESSAGES.test(message) ? memoryError(error) : outOfMemory(cause);
}

export function memoryError(cause?: unknown): UnshuffleError {
  const limit = addressSpaceLimit();
  const advice = "or lower the threads or the memory budget";
  const message =
    limit === Infinity
      ? `Memory ran out. Free some, ${advice}.`
      : `Memory ran out under ulimit -v ${limit / 1024}. ${hasWasmFlag() ? `Raise that, ${advice}` : `Start Node with ${WASM_FLAG}`}.`;
  return new UnshuffleError("LIMIT_EXCEEDED", message, { cause });
}
