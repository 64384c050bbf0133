import type { Warning } from "../base/errors.js";
import type { ResolvedOptions } from "../base/options.js";
import { VERSION } from "../base/version.js";
import type { ReportFile } from "../io/fingerprint.js";
import type { Replaced } from "../io/replaced.js";
import type {
  Cause,
  Coefficient,
  Counts,
  DecisionsApplied,
  EvidenceUsed,
  Findings,
  Power,
  RecordsUsed,
  Run,
} from "../method/findings.js";
import { passes, type Verdict, verdictOf } from "./verdict.js";

/** Null stands for a number that the data does not determine. */
export interface ReportCoefficient {
  response: string;
  /** A model column, or `(intercept)`. */
  term: string;
  /** Least squares on the table as it came in. */
  naive: number | null;
  naiveStandardError: number | null;
  /** Adjusted for mismatches. */
  estimate: number | null;
  standardError: number | null;
  /** 95%, around `estimate`. */
  interval: [number, number] | null;
}

/** Plain JSON, as described by `unshuffle/report.schema.json`. Rows are numbered from 0, through all files. */
export interface Report {
  formatVersion: 1;
  /** Of the package. */
  version: string;
  verdict: Verdict;
  /** Set by `check`, whose counts say what a repair would do. */
  check: { maxMismatchRate: number; passed: boolean } | null;
  rows: number;
  /** Has `surplus` only with `unique`. */
  counts: Counts;
  /** How many of the re-matches are expected to be wrong. Null under `fast` and `exact`. */
  wrongRematches: number | null;
  /** The estimated share of the modelled rows that came in mislinked. Under the warning `NO_RELATION`, 1 and no estimate. */
  mismatchRate: number;
  /** 95%. Null under `fast` and `exact`, as is `power`. */
  mismatchRateInterval: [number, number] | null;
  power: Power | null;
  runs: Run[];
  /** Why rows are wrong, where the table shows it. */
  causes: Cause[];
  /** What the rows were judged by, the strongest first. */
  evidence: EvidenceUsed[];
  /** What people decided. Only with `decisions`. */
  decisions?: DecisionsApplied;
  /** Only with `records`. `replaced` holds the records that gave way, which `undo` puts back. */
  records?: RecordsUsed & { replaced?: Replaced };
  warnings: Warning[];
  /** The columns that make up a record, and the others. */
  columns: { moved: string[]; stayed: string[] };
  swaps: number;
  /** The residual sum of squares of least squares, over all responses. */
  objective: { before: number | null; after: number | null };
  coefficients: ReportCoefficient[];
  options: ResolvedOptions;
  /** Empty for a table in memory or in a stream of batches, as is `outputs`. */
  inputs: ReportFile[];
  outputs: ReportFile[];
  /** Seconds, by stage. */
  timings: Record<string, number>;
}

/** A report without the details that cost passes of their own: the refit and the fingerprints. */
export type Outline = Omit<Report, "objective" | "coefficients" | "inputs" | "outputs">;

interface ReportParts {
  findings: Findings;
  options: ResolvedOptions;
  columns: { moved: readonly string[]; stayed: readonly string[] };
  /** From reading and modelling. Those of `findings` are added. */
  warnings: readonly Warning[];
  timings: Record<string, number>;
  inputs?: ReportFile[];
  outputs?: ReportFile[];
  replaced?: Replaced;
  /** Given by `check` only. */
  maxMismatchRate?: number;
  strict?: boolean;
}

/** An estimate only ever approaches 0. Below this many rows it is taken for 0, so that a clean table passes a limit of 0. */
const NIL_ROWS = 0.1;

export function buildReport(parts: ReportParts): Report {
  const { findings, options, columns, timings, inputs = [], outputs = [], maxMismatchRate, strict } = parts;
  const { counts, mismatchRateInterval, power, runs, causes, evidence, swaps, objective } = findings;
  const rows = Object.values(counts).reduce((sum, count) => sum + count);
  const isNil = findings.mismatchRate * rows < NIL_ROWS && !mismatchRateInterval?.[0];
  const mismatchRate = isNil ? 0 : findings.mismatchRate;
  const outcome = {
    rows,
    counts,
    wrongRematches: findings.wrongRematches ?? null,
    mismatchRate,
    mismatchRateInterval,
    power,
    runs,
    causes,
    evidence,
    ...(findings.records && { records: { ...findings.records, ...(parts.replaced && { replaced: parts.replaced }) } }),
    ...(findings.decisions && { decisions: findings.decisions }),
    warnings: [...new Set([...parts.warnings, ...findings.warnings])],
  };
  const check =
    maxMismatchRate === undefined
      ? null
      : { maxMismatchRate, passed: passes({ ...outcome, options }, { maxMismatchRate, strict }) };
  return {
    formatVersion: 1,
    version: VERSION,
    verdict: verdictOf({ ...outcome, check, options }),
    check,
    ...outcome,
    columns: { moved: [...columns.moved], stayed: [...columns.stayed] },
    swaps,
    objective: { before: finite(objective.before), after: finite(objective.after) },
    coefficients: findings.coefficients.map(reportCoefficient),
    options,
    inputs,
    outputs,
    timings,
  };
}

/** The text of a report file. */
export function reportJson(report: Report): string {
  return `${JSON.stringify(report, null, 2)}\n`;
}

function reportCoefficient(coefficient: Coefficient): ReportCoefficient {
  return {
    response: coefficient.response,
    term: coefficient.term,
    naive: finite(coefficient.naive),
    naiveStandardError: finite(coefficient.naiveStandardError),
    estimate: finite(coefficient.estimate),
    standardError: finite(coefficient.standardError),
    interval: coefficient.interval.every(Number.isFinite) ? coefficient.interval : null,
  };
}

/** JSON has no NaN, Infinity or -0, and a returned report must equal a saved one. */
function finite(value: number): number | null {
  return Number.isFinite(value) ? value + 0 : null;
}
