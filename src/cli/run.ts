// Runs the command in this process: signals, failures and the exit code.
import { debuglog } from "node:util";
import { CommanderError } from "commander";
import { UnshuffleError } from "../base/errors.js";
import { errorLine } from "./error-line.js";
import { EXIT } from "./exit.js";
import { createProgram } from "./program.js";
import { ProgressBar } from "./progress-bar.js";

/** How long an aborted run may take to wind down. Temporary files are removed on exit either way. */
const GRACE_MILLISECONDS = 3000;

const abort = new AbortController();
const progressBar = new ProgressBar(process.stderr);
const program = createProgram(abort.signal, progressBar);

function fail(error: unknown): never {
  progressBar.clear();
  process.stderr.write(`unshuffle: ${errorLine(abort.signal.reason ?? error, program)}\n`);
  debuglog("unshuffle")("%O", error);
  process.exit(EXIT.error);
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => {
    if (abort.signal.aborted) fail(abort.signal.reason);
    abort.abort(new UnshuffleError("ABORTED", `Stopped by ${signal}.`));
    setTimeout(fail, GRACE_MILLISECONDS).unref();
  });
}
// Node's own handler would print a stack trace and exit with 1, which here means a failed check.
process.on("uncaughtException", fail);
// Help and the summary may go unread. A table that cannot be delivered fails where it is written.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const stalled = () => fail(new Error("the run stopped with work left"));
process.once("beforeExit", stalled);
program
  .parseAsync()
  .finally(() => process.off("beforeExit", stalled))
  .catch((error) => {
    const hasShownHelp = error instanceof CommanderError && /^commander\.(help|version)/.test(error.code);
    if (!hasShownHelp) fail(error);
    process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.error;
  });
