import type { UndoResult } from "../api/undo.js";
import { statusesIn } from "../method/findings.js";
import type { Outline } from "../report/report.js";
import { gateSentence, isUnrelated } from "../report/verdict.js";
import { counted, decisionsSentence, grouped, percent, roughPercent } from "../report/wording.js";
import { printable } from "./printable.js";

const MAX_RUNS = 5;
const MAX_EVIDENCE = 4;
const MAX_COLUMNS = 20;

type Fact = [label: string, text: string];

/** What a repair or a check found, in a few lines. `written` holds the paths of the outputs that were asked for. */
export function summaryOf(report: Outline, written: (string | undefined)[]): string {
  const { verdict, counts, check, warnings } = report;
  const statuses = statusesIn(counts)
    .filter((status) => counts[status])
    .map((status) => `${grouped(counts[status] ?? 0)} ${status}`);
  const facts: Fact[] = [
    ["Rows", statuses.join(", ")],
    ...estimates(report),
    ...evidence(report),
    ...join(report),
    ...causes(report),
    ...runs(report),
    ["Review", report.decisions ? decisionsSentence(report.decisions) : ""],
    ...columns(report),
    wrote(written),
  ];
  return textOf(verdict.message, facts, warnings, check ? [gateSentence(report, check)] : []);
}

/** What a model is worth, judged on the table that it was fitted to. */
export function fitSummaryOf(report: Outline, written: (string | undefined)[]): string {
  const facts: Fact[] = [
    ...estimates(report),
    ...evidence(report),
    ["Right", firstFew(report.columns.moved, MAX_COLUMNS).join(", ")],
    ["Left", firstFew(report.columns.stayed, MAX_COLUMNS).join(", ")],
    wrote(written),
  ];
  return textOf(`Fitted a model to ${counted(report.rows, "row")}.`, facts, report.warnings);
}

const wrote = (paths: (string | undefined)[]): Fact => [
  "Wrote",
  paths
    .filter((path) => path !== undefined)
    .map(placeName)
    .join(", "),
];

function textOf(headline: string, facts: Fact[], warnings: Outline["warnings"], last: string[] = []): string {
  const lines = [
    headline,
    ...facts.filter(([, text]) => text !== "").map(([label, text]) => `  ${label.padEnd(7)} ${text}`),
    ...warnings.map(({ message }) => `Warning: ${message}`),
    ...last,
  ];
  return lines.map((line) => `${printable(line)}\n`).join("");
}

export function undoSummaryOf({ rows, restored }: UndoResult, output: string): string {
  return `${printable(`Moved ${counted(restored, "record")} back, and wrote ${counted(rows, "row")} to ${placeName(output)}.`)}\n`;
}

function placeName(path: string): string {
  return path === "-" ? "stdout" : path;
}

function estimates({ mismatchRate, mismatchRateInterval, power, warnings }: Outline): Fact[] {
  if (isUnrelated({ warnings })) return [["Rate", "unknown: anywhere from 0% to 100%"]];
  if (!mismatchRateInterval || !power) return [];
  return [
    ["Rate", `${percent(mismatchRate)} estimated (95% interval ${mismatchRateInterval.map(percent).join(" to ")})`],
    [
      "Model",
      `would detect ${roughPercent(power.detectable)} of random mismatches and re-identify ${roughPercent(power.identifiable)}, if their records are in the table`,
    ],
  ];
}

function evidence({ evidence }: Outline): Fact[] {
  const descriptions = evidence.map(({ description }) => description);
  return [["Using", firstFew(descriptions, MAX_EVIDENCE).join("; ")]];
}

function join({ records, check }: Outline): Fact[] {
  if (!records) return [];
  const { rows, cardinality, taken, filled } = records;
  const empty = filled > 0 ? `, ${grouped(filled)} of them empty before` : "";
  return [
    [
      "Join",
      `taken as ${cardinality}; ${counted(taken, "row")} ${check ? "can take" : "took"} one of ${counted(rows, "record")}${empty}`,
    ],
  ];
}

function causes({ causes }: Outline): Fact[] {
  const texts = causes.map(({ message, repaired }) => (repaired ? message : `${message} (not repaired)`));
  return firstFew(texts, MAX_RUNS).map((text) => ["Cause", text]);
}

/** Only those that no cause has spelt out. */
function runs({ runs, causes }: Outline): Fact[] {
  const untold = runs.filter(({ description }) => !causes.some(({ message }) => message.includes(description)));
  const texts = untold.map(({ description, repaired }) => (repaired ? description : `${description} (not repaired)`));
  return firstFew(texts, MAX_RUNS).map((text) => ["Run", text]);
}

function columns({ columns, options, counts, check }: Outline): Fact[] {
  // A forgotten --carry hides among the columns that play no part in the model, so those come first.
  const modelled = new Set(
    [...options.predictors, ...options.block, options.prior].map((term) =>
      term?.replace(/^\w+\((.*?)(,\d+)?\)$/s, "$1"),
    ),
  );
  const others = columns.stayed.filter((name) => !modelled.has(name));
  const stayed = [...others, ...columns.stayed.filter((name) => modelled.has(name))];
  const mayTearRecords = options.carry.length + options.right.length === 0 && others.length > 0 && counts.rematched > 0;
  return [
    [check ? "Moving" : "Moved", firstFew(columns.moved, MAX_COLUMNS).join(", ")],
    [check ? "Staying" : "Stayed", firstFew(stayed, MAX_COLUMNS).join(", ")],
    ["", mayTearRecords ? "(if any of these belong to the right-hand record, name them in --carry)" : ""],
  ];
}

function firstFew(items: string[], limit: number): string[] {
  return items.length > limit ? [...items.slice(0, limit), `and ${grouped(items.length - limit)} more`] : items;
}
