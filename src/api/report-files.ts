import { realpathSync, rmSync } from "node:fs";
import { UnshuffleError } from "../base/errors.js";
import type { AnalysisOptions, TableOptions } from "../base/options.js";
import { parseColumns } from "../columns/column-list.js";
import { attempt, quote } from "../io/failure.js";
import { findInputs, STANDARD_STREAM } from "../io/find-inputs.js";
import { extensionOf, formatOfName, isGzipName } from "../io/formats.js";
import { Outputs } from "../io/outputs.js";
import { save } from "../io/save.js";
import type { Audit } from "../report/audit.js";
import { reportJson } from "../report/report.js";
import { alsoRead } from "./records.js";

/** The text of each report file, by the option that asks for it. */
const CONTENTS = {
  report: async (audit: Audit) => [reportJson(audit.report)],
  html: async (audit: Audit) => [await (await import("../report/page/html.js")).htmlPage(audit)],
  review: async (audit: Audit) => (await import("../report/review/write-sheet.js")).reviewSheet(audit),
};

/** The JSON file needs only the report, which is all that a window has. */
type WriteReports = (audit: Audit | Pick<Audit, "report">) => Promise<void>;

const EXTENSIONS = { report: "json", html: "html", review: "csv", output: "json" };

/** The columns that the reports show beside a flagged row. */
export function idColumns({ id }: Pick<AnalysisOptions, "id">, columnNames: readonly string[]): string[] {
  return [...new Set(parseColumns("id", id ?? [], columnNames).map(({ column }) => column))];
}

/** Every report file draws on more than the `Outline`. */
export function writesReports({ report, html, review }: Pick<AnalysisOptions, keyof typeof CONTENTS>): boolean {
  return (report ?? html ?? review) !== undefined;
}

/** Whether a report will show single rows, or decisions need their candidates. */
export function showsRows({
  html,
  review,
  decisions,
}: Pick<AnalysisOptions, "html" | "review" | "decisions">): boolean {
  return (html ?? review ?? decisions) !== undefined;
}

/** Claims the paths of the reports that the options ask for, and returns the step that writes them. */
export async function claimReports(
  options: Pick<AnalysisOptions, keyof typeof CONTENTS | "signal">,
  outputs: Outputs,
): Promise<WriteReports> {
  const writers: ((audit: Pick<Audit, "report">) => Promise<unknown>)[] = [];
  for (const kind of ["report", "html", "review"] as const) {
    const path = options[kind];
    if (path === undefined) continue;
    const { staged } = await outputs.claim(path);
    refuseMisleadingName(kind, path);
    const saving = { signal: options.signal, gzip: isGzipName(path) };
    writers.push((audit) =>
      attempt(`write ${quote(path)}`, async () => save(staged, await CONTENTS[kind](audit as Audit), saving)),
    );
  }
  return async (audit) => {
    for (const write of writers) await write(audit);
  };
}

/** For a table that lies in no file: puts its reports in place if `work` succeeds. */
export async function withReports<Result>(
  options: TableOptions,
  work: (writeReports: WriteReports) => Promise<Result>,
): Promise<Result> {
  const others = writesReports(options) ? alsoRead(options) : [];
  const outputs = new Outputs(
    { files: others.length === 0 ? [] : (await findInputs(others)).files, folders: [] },
    options,
  );
  try {
    const result = await work(await claimReports(options, outputs));
    await outputs.commit();
    return result;
  } finally {
    await outputs.discard();
  }
}

/** Removes the reports of a run whose table never arrived. Synchronous, so that they are gone when its caller hears. */
export function withdrawReports({ report, html, review }: TableOptions): void {
  for (const path of [report, html, review]) {
    try {
      if (path && path !== STANDARD_STREAM) rmSync(realpathSync(path));
    } catch {
      // The failure that led here is the one to tell.
    }
  }
}

/** `--report audit.html` is a slip for `--html`, and nothing could open a CSV sheet that is named as Parquet. */
export function refuseMisleadingName(kind: keyof typeof EXTENSIONS, path: string): void {
  const [given, fitting] = [extensionOf(path), EXTENSIONS[kind]];
  const namesFormat = given === "html" || given === "xlsx" || (given !== "txt" && formatOfName(path) !== undefined);
  if (!namesFormat || given === fitting) return;
  throw new UnshuffleError(
    "INVALID_OPTION",
    `The option ${kind} writes ${fitting.toUpperCase()}, which ${quote(path)} would hide. End the name in .${fitting}.`,
  );
}
