import { Random } from "../../base/random.js";
import { readSeries, type Series } from "../../exec/series.js";
import { ALL_STATUSES } from "../../method/findings.js";
import type { Audit } from "../audit.js";
import { lookUp, spansOf } from "../lookup.js";
import { flaggedCount } from "../verdict.js";
import { counted } from "../wording.js";
import { FLAGS, SCATTER_STEPS, type ScatterData } from "./chart-data.js";
import { type Content, chart, clipped, html, legend, type Markup, section, statusLabels } from "./markup.js";

/** With these, the section stays under 400 kB. More points would only hide each other. */
const MAX_RESPONSES = 4;
const KEPT_POINTS = 2500;
const FLAGGED_POINTS = 1200;
/** Axes reach past the central 98% of the values by at most that part's length, so one wild value flattens nothing. */
const TAIL = 0.01;

const LAYERS = ["kept", ...FLAGS.toReversed()] as const;

interface Sample {
  rows: number[];
  statuses: number[];
  sources: number[];
}

/** Observed against fitted, before and after. */
export async function fitSection(audit: Audit): Promise<Content> {
  const { counts, rows, options } = audit.report;
  if (audit.findings.rows.observed.length === 0) return null;
  const sample = await sampleRows(audit);
  const terms = options.response.slice(0, MAX_RESPONSES).map((term) => clipped(term));
  const hasMoves = counts.rematched > 0;
  const howToRead = [
    "Each point is a row: across is the value that its predictors lead us to expect, up is the value that it holds. ",
    "Right rows lie along the diagonal, and the narrower their band, the more the model can see. ",
    hasMoves
      ? "A good repair brings the re-matched rows into the band."
      : "No row moved, so before and after are the same.",
    sample.rows.length < rows - counts.skipped &&
      ` Shown are ${counted(sample.rows.length, "row")}, a sample that favours the flagged ones.`,
    options.response.length > terms.length && ` Only the first ${terms.length} responses are drawn.`,
  ];
  const tabs = terms.map((term, k) => html`<button type="button" aria-pressed="${String(k === 0)}">${term}</button>`);
  const panels = terms.map((term, response) => {
    const [before, after] = scattersOf(audit, sample, response);
    return html`<div class="panel" ${response > 0 && html`hidden`}>
      ${figure(hasMoves ? "Before" : "As it came in", term, before)}${hasMoves && figure("After", term, after)}
    </div>`;
  });
  return section("fit", "Observed against expected", howToRead, [
    html`<div class="toolbar">
      ${terms.length > 1 && html`<div class="tabs" role="group" aria-label="Response">${tabs}</div>`}
      ${legend({ kept: "Kept", ...statusLabels(counts) })}
    </div>`,
    panels,
  ]);
}

function figure(when: string, term: string, data: ScatterData): Markup {
  return html`<figure>
    <figcaption><b>${when}</b> <bdi>${term}</bdi></figcaption>
    ${chart(`${when}: observed against expected ${term}`, data)}
  </figure>`;
}

async function sampleRows(audit: Audit): Promise<Sample> {
  const { report, findings, executor } = audit;
  const flagged = flaggedCount(report.counts);
  const chances = ALL_STATUSES.map((status) => {
    if (status === "skipped") return 0;
    return status === "kept" ? KEPT_POINTS / report.counts.kept : FLAGGED_POINTS / flagged;
  });
  const random = new Random(report.options.seed);
  const sample: Sample = { rows: [], statuses: [], sources: [] };
  for await (const span of spansOf(audit)) {
    const statuses = readSeries(executor.scratch, findings.rows.status, ...span);
    const sources = readSeries(executor.scratch, findings.rows.sourceRow, ...span);
    for (let i = 0; i < statuses.length; i++) {
      if (random.uniform() >= chances[statuses[i]]) continue;
      sample.rows.push(span[0] + i);
      sample.statuses.push(statuses[i]);
      sample.sources.push(sources[i]);
    }
  }
  return sample;
}

/** Before and after, on the same axes. */
function scattersOf({ findings, executor }: Audit, sample: Sample, response: number): ScatterData[] {
  const read = (series: Series[], rows: number[]) => lookUp(executor.scratch, series[response], rows);
  const fitted = read(findings.rows.fitted, sample.rows);
  const stages = [sample.rows, sample.sources].map((rows) => read(findings.rows.observed, rows));
  const [low, high] = axisRange([...fitted, ...stages[0], ...stages[1]]);
  const position = (value: number) =>
    Math.round(SCATTER_STEPS * Math.min(Math.max((value - low) / (high - low), 0), 1));
  return stages.map((observed) => ({
    kind: "scatter",
    range: [low, high],
    layers: LAYERS.map((status) => {
      const points = [...sample.rows.keys()].filter(
        (i) => ALL_STATUSES[sample.statuses[i]] === status && Number.isFinite(fitted[i] + observed[i]),
      );
      return {
        status,
        rows: status === "kept" ? [] : points.map((i) => sample.rows[i]),
        fitted: points.map((i) => position(fitted[i])),
        observed: points.map((i) => position(observed[i])),
      };
    }),
  }));
}

function axisRange(values: number[]): [number, number] {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  const quantile = (share: number) => sorted.at(Math.round(share * (sorted.length - 1))) ?? 0;
  const reach = quantile(1 - TAIL) - quantile(TAIL) || Number.POSITIVE_INFINITY;
  const [low, high] = [
    Math.max(quantile(0), quantile(TAIL) - reach),
    Math.min(quantile(1), quantile(1 - TAIL) + reach),
  ];
  const margin = Math.max(0.03 * (high - low), 1e-9 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}
