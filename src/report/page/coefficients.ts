import type { Report, ReportCoefficient } from "../report.js";
import { grouped, roundedBeside } from "../wording.js";
import { type Content, clipped, html, legend, type Markup, section } from "./markup.js";

const MAX_COEFFICIENTS = 200;
/** The normal quantile of a 95% interval. */
const Z_95 = 1.96;

/** Naive beside mismatch-adjusted coefficients. */
export function coefficientsSection({ coefficients }: Report): Content {
  if (coefficients.length === 0) return null;
  const shown = coefficients.slice(0, MAX_COEFFICIENTS);
  const howToRead = [
    "Mislinked rows pull plain least squares (before) toward zero, and the adjusted estimate (after) allows for them. ",
    "Lines are 95% intervals, and each row has a scale of its own. ",
    "Where the two lie apart, results drawn from the table as it came in were distorted.",
    coefficients.length > shown.length &&
      ` These are the first ${shown.length} of ${grouped(coefficients.length)}; the JSON report has all.`,
  ];
  const lines = shown.map((coefficient, k) => line(coefficient, coefficient.response !== shown[k - 1]?.response));
  return section("coefficients", "Coefficients before and after", howToRead, [
    legend({ naive: "Before", adjusted: "After" }),
    html`<div class="scroll tall" tabindex="0"><table>
      <thead><tr>
        <th class="text">Term</th><th>Before</th><th>After</th><th>95% interval</th><td></td>
      </tr></thead>
      <tbody>${lines}</tbody>
    </table></div>`,
  ]);
}

function line(coefficient: ReportCoefficient, opensResponse: boolean): Markup {
  const { response, term, naive, estimate, standardError, interval } = coefficient;
  // Digits follow the standard error, down to where a noiseless fit shows only rounding.
  const show = (value: number | null) =>
    value === null ? "–" : roundedBeside(value, value + Math.max(standardError ?? 0, 1e-6 * Math.abs(value)), 3);
  const heading = html`<tr class="group"><th class="text" colspan="5">${clipped(response)}</th></tr>`;
  return html`${opensResponse && heading}<tr>
    <td class="text">${clipped(term)}</td>
    <td>${show(naive)}</td><td><b>${show(estimate)}</b></td><td>${interval ? interval.map(show).join(" to ") : "–"}</td>
    <td class="plot">${whiskers(coefficient)}</td>
  </tr>`;
}

function whiskers({ naive, naiveStandardError, interval }: ReportCoefficient): Content {
  if (naive === null || naiveStandardError === null || interval === null) return null;
  const naiveInterval = [naive - Z_95 * naiveStandardError, naive + Z_95 * naiveStandardError];
  const [low, high] = [Math.min(naiveInterval[0], interval[0]), Math.max(naiveInterval[1], interval[1])];
  const length = (distance: number) => `${((100 * distance) / (high - low || 1)).toFixed(1)}%`;
  const whisker = (kind: string, [from, to]: number[]) =>
    html`<i class="whisker ${kind}" style="margin-left:${length(from - low)};width:${length(to - from)}"></i>`;
  return [whisker("naive", naiveInterval), whisker("adjusted", interval)];
}
