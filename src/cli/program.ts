import { Command } from "commander";
import type { CheckOptions, RepairOptions, UndoOptions } from "../api/options.js";
import type { Progress } from "../base/options.js";
import { VERSION } from "../base/version.js";
import {
  clusterFlags,
  columnFlags,
  gateFlags,
  inputFlags,
  methodFlags,
  outputFlags,
  prefixFlags,
  reportFlags,
  runFlags,
  undoFlags,
} from "./flags.js";
import { HELP } from "./help.js";
import type { ProgressBar } from "./progress-bar.js";
import { summaryOf, undoSummaryOf } from "./summary.js";

export const EXIT = { done: 0, checkFailed: 1, error: 2 } as const;

const ANALYSIS_FLAGS = [methodFlags, reportFlags, inputFlags, clusterFlags, runFlags];

/** Each `run` takes the flags as the library's options, and returns the summary to print. */
const COMMANDS = [
  {
    name: "repair",
    description: "write the table with its records re-matched",
    flags: [columnFlags, outputFlags, prefixFlags, ...ANALYSIS_FLAGS],
    run: runRepair,
  },
  {
    name: "check",
    description: "estimate the mismatch rate, and write no table",
    flags: [columnFlags, gateFlags, ...ANALYSIS_FLAGS],
    run: runCheck,
  },
  {
    name: "undo",
    description: "restore the table that a repair was given",
    flags: [undoFlags, outputFlags, inputFlags, runFlags],
    run: runUndo,
  },
] as const;

/** Parsing throws where commander would print an error and exit. Each command loads its code only when it runs. */
export function createProgram(signal: AbortSignal, progressBar: ProgressBar): Command {
  const program = new Command("unshuffle")
    .description("Find the rows of a joined table that hold somebody else's record, and give the records back.")
    .version(VERSION, "-V, --version", "show the version")
    .helpOption("-h, --help", "show this help")
    .helpCommand("help [command]", "show a command's flags and examples")
    .addHelpText("after", HELP.unshuffle)
    .configureOutput({ outputError() {} })
    .exitOverride();

  for (const { name, description, flags, run } of COMMANDS) {
    const command = program.command(name).description(description).addHelpText("after", HELP[name]);
    command.argument("<input...>", "files, folders, globs or zip archives, or - for stdin");
    for (const addFlags of flags) addFlags(command);
    command.action(async (input: string[], { quiet, ...options }) => {
      refuseFlagsAsValues(command);
      const onProgress = quiet ? undefined : (progress: Progress) => progressBar.show(progress);
      const summary = await run({ ...options, input, signal, onProgress });
      progressBar.clear();
      if (!quiet) process.stderr.write(summary);
    });
  }
  return program;
}

/** Commander would take `--report --force` for a report named "--force". */
function refuseFlagsAsValues(command: Command): void {
  const flags = command.options.flatMap(({ long, short }) => [long, short]).filter(Boolean);
  for (const option of command.options) {
    const values: unknown[] = [command.getOptionValue(option.attributeName())].flat();
    if (flags.some((flag) => values.includes(flag))) command.error(`error: option '${option.flags}' argument missing`);
  }
}

async function runRepair(options: RepairOptions): Promise<string> {
  const { repairInOutline } = await import("../api/repair.js");
  return summaryOf(await repairInOutline(options), [options.output, options.report, options.html, options.review]);
}

async function runCheck(options: CheckOptions): Promise<string> {
  const { checkInOutline } = await import("../api/repair.js");
  const report = await checkInOutline(options);
  if (!report.check?.passed) process.exitCode = EXIT.checkFailed;
  return summaryOf(report, [options.report, options.html, options.review]);
}

async function runUndo(options: UndoOptions): Promise<string> {
  const { undo } = await import("../api/undo.js");
  return undoSummaryOf(await undo(options), options.output);
}
