import { type ErrorCode, UnshuffleError } from "../base/errors.js";

/** An error as plain data. Cloning one would lose its class and its code, on which callers branch. */
export interface Failure {
  name: string;
  message: string;
  stack?: string;
  code?: string;
  /** Of a system error. */
  syscall?: string;
  path?: string;
}

export const asError = (thrown: unknown): Error => (thrown instanceof Error ? thrown : new Error(String(thrown)));

export function toFailure(thrown: unknown): Failure {
  const { name, message, stack, code, syscall, path }: NodeJS.ErrnoException = asError(thrown);
  return { name, message, stack, code, syscall, path };
}

export function fromFailure(failure: Failure): Error {
  const { name, message, code, stack } = failure;
  if (name === "UnshuffleError") return Object.assign(new UnshuffleError(code as ErrorCode, message), { stack });
  return Object.assign(new Error(message), failure);
}
