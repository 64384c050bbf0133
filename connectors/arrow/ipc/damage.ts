import { quote } from "../../../src/base/column-names.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { outOfMemory } from "../../../src/base/memory.js";

/** Its message says what is wrong with a file that it calls "it". */
export class Damage extends Error {}

export function ensure(condition: unknown, fault: string): asserts condition {
  if (!condition) throw new Damage(fault);
}

/** For a file that may well be sound. `readFailure` puts its name in front. */
export const unsupported = (what: string, nextStep: string) =>
  new UnshuffleError("UNSUPPORTED_INPUT", `holds ${what}, which is not supported. ${nextStep}.`);

/** Names the file in whatever went wrong while it was read. */
export function readFailure(path: string, cause: unknown): UnshuffleError {
  const file = quote(path);
  const shortage = outOfMemory(cause);
  if (shortage) return shortage;
  if (cause instanceof UnshuffleError) return new UnshuffleError(cause.code, `${file} ${cause.message}`);
  const { syscall, code, message } = cause as NodeJS.ErrnoException;
  if (code === "ENOENT")
    return new UnshuffleError("INPUT_NOT_FOUND", `${file} does not exist. Check the path.`, { cause });
  if (syscall)
    return new UnshuffleError("IO_FAILED", `${file} cannot be read (${code}). Check the file and its disk.`, { cause });
  // A decoder that trips over damaged bytes has nothing to say to a user.
  const fault = cause instanceof Damage ? message : "its contents cannot be decoded";
  return new UnshuffleError("CORRUPT_INPUT", `${file} is damaged or is not Arrow: ${fault}. Write or copy it again.`, {
    cause,
  });
}
