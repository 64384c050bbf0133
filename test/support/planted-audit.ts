import { type ModelOptions, settingsOf } from "../../src/base/options.js";
import { InlineExecutor } from "../../src/exec/inline-executor.js";
import { putSeries } from "../../src/exec/series.js";
import type { ReportFile } from "../../src/io/fingerprint.js";
import { ALTERNATIVES, type Findings, STATUSES, type Status } from "../../src/method/findings.js";
import type { Audit } from "../../src/report/audit.js";
import { buildReport } from "../../src/report/report.js";
import { NO_MOVES } from "../../src/table/moves.js";
import { range } from "./simulate.js";
import { type Columns, sourceOf } from "./table.js";

/** What the analysis is to have found about one row. The default is a kept row. */
export interface PlantedRow {
  status?: Status;
  source?: number;
  probability?: number;
  confidence?: number;
  observed?: number;
  fitted?: number;
  candidates?: [row: number, probability: number][];
}

interface Planting {
  /** The table's text columns. All but the blocks serve as `id`. */
  labels?: Columns;
  partRows?: number;
  inputs?: ReportFile[];
  options?: Partial<ModelOptions>;
  findings?: Partial<Findings>;
  maxMismatchRate?: number;
  strict?: boolean;
}

/** An audit of findings that the test dictates, so that it knows what every report must show. */
export function plantedAudit(rows: PlantedRow[], planting: Planting = {}): Audit {
  const { labels = {}, partRows = rows.length, inputs, maxMismatchRate, strict } = planting;
  const options = settingsOf({ response: "y", predictors: "x", ...planting.options });
  const executor = new InlineExecutor();
  const borders = [...range(Math.ceil(rows.length / partRows)).map((part) => part * partRows), rows.length];
  const series = (name: string, valueIn: (planted: PlantedRow, row: number) => number) => {
    const values = Float64Array.from(rows, valueIn);
    for (const start of borders.slice(0, -1)) {
      putSeries(executor.scratch, { name, borders }, start, values.subarray(start, start + partRows));
    }
    return { name, borders };
  };
  const observed = series("observed", ({ observed }, row) => observed ?? row);
  const fitted = series("fitted", ({ fitted }, row) => fitted ?? row);
  const counts = { kept: 0, rematched: 0, displaced: 0, suspect: 0, skipped: 0 };
  for (const { status = "kept" } of rows) counts[status]++;

  const findings: Findings = {
    moves: NO_MOVES,
    rows: {
      status: series("status", ({ status = "kept" }) => STATUSES.indexOf(status)),
      mismatch: series("mismatch", ({ probability = 0 }) => Number(probability > 0.5)),
      sourceRow: series("source", ({ source }, row) => source ?? row),
      mismatchProbability: series("probability", ({ probability = 0 }) => probability),
      confidence: series("confidence", ({ confidence = 1 }) => confidence),
      observed: options.response.map(() => observed),
      fitted: options.response.map(() => fitted),
    },
    alternatives: alternativesOf(rows),
    counts,
    mismatchRate: 0.02,
    mismatchRateInterval: [0.01, 0.03],
    power: { detectable: 0.9, identifiable: 0.8 },
    swaps: 0,
    objective: { before: 2, after: 1 },
    coefficients: [],
    runs: [],
    causes: [],
    evidence: [],
    warnings: [],
    ...planting.findings,
  };
  const columns = { moved: options.response, stayed: [...options.predictors, ...Object.keys(labels)] };
  const report = buildReport({
    findings,
    options,
    columns,
    warnings: [],
    timings: {},
    inputs,
    maxMismatchRate,
    strict,
  });
  // Other parts than those of the findings, as when few columns are read.
  const values = rows.map(({ observed }, row) => observed ?? row);
  const numbers = [
    ...options.response.map((name) => [name, values]),
    ...options.predictors.map((name) => [name, range(rows.length)]),
  ];
  const source = sourceOf({ ...Object.fromEntries(numbers), ...labels }, partRows + 3);
  const id = Object.keys(labels).filter((name) => !options.block.includes(name));
  return { report, findings, source, id, executor };
}

function alternativesOf(rows: PlantedRow[]): Findings["alternatives"] {
  const listed = range(rows.length).filter((row) => rows[row].candidates);
  const pairs = listed.flatMap((row) => range(ALTERNATIVES).map((rank) => rows[row].candidates?.[rank] ?? [-1, 0]));
  return {
    rows: Float64Array.from(listed),
    sources: Float64Array.from(pairs, ([source]) => source),
    probabilities: Float64Array.from(pairs, ([, probability]) => probability),
  };
}
