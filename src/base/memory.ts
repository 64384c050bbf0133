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

/**
 * The bytes that one instance of WebAssembly may grow to. Each reserves all of that, and every thread has two, so
 * under a limit on addresses they get room for the largest usual page and no more.
 */
export function wasmMemoryLimit(): number {
  const limit = addressSpaceLimit();
  return limit === Infinity ? Infinity : Math.min(limit / 16, 2 ** 29);
}

const CODES = ["ENOMEM", "ERR_MEMORY_ALLOCATION_FAILED", "ERR_WORKER_OUT_OF_MEMORY", "ERR_WORKER_INIT_FAILED"];
/** V8's own errors have no codes. */
const MESSAGES =
  /^Array buffer allocation failed|^WebAssembly.*(out of memory|could not allocate|unable to grow|maximum memory)/i;

/** The error to show if `error`, or one that caused it, says that memory ran out. */
export function outOfMemory(error: unknown): UnshuffleError | undefined {
  if (!(error instanceof Error)) return undefined;
  const { code = "", message, cause } = error as NodeJS.ErrnoException;
  if (error instanceof UnshuffleError && message.startsWith("Memory ran out")) return error;
  return CODES.includes(code) || MESSAGES.test(message) ? memoryError(error) : outOfMemory(cause);
}

export function memoryError(cause?: Error): UnshuffleError {
  const limit = addressSpaceLimit();
  const where = limit === Infinity ? "" : ` under ulimit -v ${limit / 1024}`;
  const needsFlag = where && !hasWasmFlag() && cause?.message.startsWith("WebAssembly");
  const advice = needsFlag ? `Start Node with ${WASM_FLAG}` : "Allow more, or lower the threads or the memory budget";
  const message = `Memory ran out${where}. ${advice}.`;
  return new UnshuffleError("LIMIT_EXCEEDED", message, { cause });
}
