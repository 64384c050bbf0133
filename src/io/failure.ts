import { isSystemError, UnshuffleError } from "../base/errors.js";
import { outOfMemory } from "../base/memory.js";
import { abortError } from "../exec/abort.js";

/** What went wrong and what to do about it, by the operating system's error code. */
const EXPLANATIONS: Record<string, string> = {
  ENOSPC: "the disk is full. Free some space, or choose another disk (TMPDIR, for temporary files)",
  EDQUOT: "the disk quota is used up. Free some space, or choose another disk (TMPDIR, for temporary files)",
  EFBIG: "the file would be larger than the system allows. Raise the limit, or choose another disk",
  EACCES: "permission is denied. Check who may use it",
  EPERM: "permission is denied. Check who may use it",
  EROFS: "the file system is read-only. Choose another place",
  ENOENT: "there is no such file or folder. Check the path",
  ENOTDIR: "a part of the path is not a folder. Check the path",
  EISDIR: "it is a folder. Name a file",
  ELOOP: "its symbolic links form a loop. Check the path",
  ENAMETOOLONG: "the name is too long. Choose a shorter one",
  EMFILE: "too many files are open. Raise the limit with ulimit -n",
  EPIPE: "the pipe was closed before the end. Check the program that reads it",
};

/** An operating system's error, a lack of memory or an abort as an `UnshuffleError`; any other error as it is. */
export function failure(action: string, error: unknown): unknown {
  if (error instanceof Error && error.name === "AbortError") return abortError(AbortSignal.abort(error.cause));
  if (!isSystemError(error)) return outOfMemory(error) ?? error;
  const explanation = EXPLANATIONS[error.code] ?? `the system reported ${error.code}. Check the storage and try again`;
  return new UnshuffleError("IO_FAILED", `Cannot ${action}: ${explanation}.`, { cause: error });
}

/** `action` completes "Cannot …" if the work fails. */
export async function attempt<Result>(action: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw failure(action, error);
  }
}

/** For `.catch`: a path that does not exist gives undefined. */
export function unlessMissing(error: unknown): undefined {
  if (isSystemError(error) && (error.code === "ENOENT" || error.code === "ENOTDIR")) return undefined;
  throw error;
}

/** Keeps a name on one line, whatever it holds. */
export function quote(name: string): string {
  return JSON.stringify(name).replaceAll("\\\\", "\\");
}
