import { Command } from "commander";
import type { UndoOptions } from "../api/undo.js";
import type { Warning } from "../base/errors.js";
import type { Group } from "../base/option-rules.js";
import type { CheckOptions, FitOptions, Progress, RepairOptions } from "../base/options.js";
import * as groups from "../base/options.js";
import { VERSION } from "../base/version.js";
import { EXIT } from "./exit.js";
import { addFlags } from "./flags.js";
import { HELP } from "./help.js";
import { printable } from "./printable.js";
import type { ProgressBar } from "./progress-bar.js";
import { fitSummaryOf, summaryOf, undoSummaryOf } from "./summary.js";

const { AUDIT, CLUSTER, COLUMNS, GATE, METHOD, READ, REPLACE, REPORTS, RUN, SOURCES, TEXT, WINDOW, WRITE } = groups;

const INPUT = { "Input (detected where the file shows it):": { ...READ, ...TEXT } };
const ANALYSIS = {
  "Other inputs:": SOURCES,
  "Method:": METHOD,
  "Reports:": REPORTS,
  ...INPUT,
  "Running:": { ...CLUSTER, ...RUN, ...REPLACE },
};
const { unique: _, ...MODELLED } = COLUMNS;
const OUTPUT = ["Output:", "-o, --output <path>", "a file, a folder that mirrors the input, or - for stdout"] as const;

interface Subcommand {
  name: keyof typeof HELP;
  description: string;
  required: (readonly [heading: string, flag: string, help: string])[];
  /** By the heading under which the help lists them. */
  flags: Record<string, Group>;
  /** Takes the flags as the library's options, and returns the summary to print. */
  run(options: never): Promise<string>;
}

const COMMANDS: Subcommand[] = [
  {
    name: "repair",
    description: "write the table with its records re-matched",
    required: [OUTPUT],
    flags: { "Output:": { ...WRITE, ...AUDIT }, "Columns:": COLUMNS, "Streaming:": WINDOW, ...ANALYSIS },
    run: runRepair,
  },
  {
    name: "check",
    description: "estimate the mismatch rate, and write no table",
    required: [],
    flags: { "Columns:": COLUMNS, "Gate:": GATE, ...ANALYSIS },
    run: runCheck,
  },
  {
    name: "fit",
    description: "learn a model from a table, for repair and check to use with --model",
    required: [["Output:", "-o, --output <path>", "the model's JSON file, or - for stdout"]],
    flags: {
      "Columns:": MODELLED,
      "Method:": { intercept: METHOD.intercept, seed: METHOD.seed },
      "Reports:": REPORTS,
      ...INPUT,
      "Running:": ANALYSIS["Running:"],
    },
    run: runFit,
  },
  {
    name: "undo",
    description: "restore the table that a repair was given",
    required: [["Repair to undo:", "--report <path>", "the JSON report of that repair"], OUTPUT],
    flags: { "Output:": WRITE, ...INPUT, "Running:": { ...RUN, ...REPLACE } },
    run: runUndo,
  },
];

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

  for (const { name, description, required, flags, run } of COMMANDS) {
    const command = program.command(name).description(description).addHelpText("after", HELP[name]);
    command.argument("<input...>", "files, folders, globs or zip archives, or - for stdin");
    for (const [heading, flag, help] of required) command.optionsGroup(heading).requiredOption(flag, help);
    for (const [heading, group] of Object.entries(flags)) addFlags(command, heading, group);
    command.optionsGroup("Running:").option("--quiet", "show no progress and no summary");
    command.helpOption("-h, --help", "show this help");
    command.action(async (input: string[], { quiet, ...options }) => {
      refuseFlagsAsValues(command);
      const onProgress = quiet ? undefined : (progress: Progress) => progressBar.show(progress);
      // Only a window has these, and its end may never come.
      const warned = new Set<string>();
      const onWarning = ({ message }: Warning) => {
        const line = `Warning: ${printable(message)}\n`;
        progressBar.clear();
        if (!quiet) process.stderr.write(line);
        warned.add(line);
      };
      const summary = await run({ ...options, input, signal, onProgress, onWarning } as never);
      progressBar.clear();
      if (!quiet) process.stderr.write(summary.replace(/.*\n/g, (line) => (warned.has(line) ? "" : line)));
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
  const { repairInOutline } = await import("../api/files/repair.js");
  return summaryOf(await repairInOutline(options), [options.output, options.report, options.html, options.review]);
}

async function runCheck(options: CheckOptions): Promise<string> {
  const { checkInOutline } = await import("../api/files/repair.js");
  const report = await checkInOutline(options);
  if (!report.check?.passed) process.exitCode = EXIT.checkFailed;
  return summaryOf(report, [options.report, options.html, options.review]);
}

async function runFit(options: FitOptions): Promise<string> {
  const { fitWithOutline } = await import("../api/files/fit.js");
  const { report } = await fitWithOutline(options);
  return fitSummaryOf(report, [options.output, options.report, options.html, options.review]);
}

async function runUndo(options: UndoOptions): Promise<string> {
  const { undo } = await import("../api/undo.js");
  return undoSummaryOf(await undo(options), options.output);
}
