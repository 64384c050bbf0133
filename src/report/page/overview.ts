import { ALL_STATUSES, type AnyStatus, type Cause, statusesIn } from "../../method/findings.js";
import type { Report } from "../report.js";
import { isFlagged } from "../review/flagged.js";
import { gateSentence, isUnrelated, type Verdict } from "../verdict.js";
import { counted, decisionsSentence, grouped, percent, roughPercent, STATUS_NAMES } from "../wording.js";
import { bar, clipped, firstOf, html, type Markup } from "./markup.js";

const MAX_COLUMNS = 40;
const MAX_WARNINGS = 30;
const MAX_WARNING_LENGTH = 1000;

const MEANINGS: Record<AnyStatus, string> = {
  kept: "Nothing speaks against the link",
  rematched: "Given their own record back",
  displaced: "Hold a record that was left over",
  suspect: "Flagged, and left unchanged",
  skipped: "Not judged, for want of evidence",
  surplus: "Lost to another row of their key",
};

/** The verdict, and all that a reader needs before trusting it. */
export function overviewSection(report: Report): Markup {
  const { verdict, counts, causes, warnings, columns, check, decisions, records } = report;
  const tiles = statusesIn(counts).map((status) => tile(status, counts[status] ?? 0));
  return html`<div id="verdict" class="${verdict.code}">
      <h1>${verdict.message}</h1>
      <p>${nextStep(report)} ${decisions && decisionsSentence(decisions)}</p>
      ${check && html`<p class="gate ${check.passed ? "passed" : "failed"}">${gateSentence(report, check)}</p>`}
    </div>
    ${causes.length > 0 && html`<ul id="causes" aria-label="Causes">${firstOf(causes, MAX_WARNINGS, causeLine)}</ul>`}
    ${
      warnings.length > 0 &&
      html`<ul id="warnings" aria-label="Warnings">${firstOf(
        warnings,
        MAX_WARNINGS,
        ({ code, message }) => html`<li><code>${code}</code> ${clipped(message, MAX_WARNING_LENGTH)}</li>`,
      )}</ul>`
    }
    <ul class="tiles">${tiles}</ul>
    <div class="meters">${meters(report)}</div>
    <dl class="columns">
      <dt>Move as a record</dt><dd>${chips(columns.moved)}</dd>
      <dt>Stay in place</dt><dd>${chips(columns.stayed)}</dd>
      ${records && html`<dt>Table of records</dt><dd>${counted(records.rows, "record")}, taken to be ${records.cardinality}</dd>`}
    </dl>`;
}

function causeLine({ message, rows, repaired }: Cause): Markup {
  const text = clipped(message, MAX_WARNING_LENGTH);
  return html`<li class="cause ${repaired ? "rematched" : "suspect"}"><b>Cause:</b> ${text}
    <small>${counted(rows, "row")}${repaired && ", repaired"}</small>
  </li>`;
}

/** The count of a flagged status leads to its rows. */
function tile(status: AnyStatus, count: number): Markup {
  const text = html`<span>${STATUS_NAMES[status]}</span><b>${grouped(count)}</b><small>${MEANINGS[status]}</small>`;
  const isListed = count > 0 && isFlagged(ALL_STATUSES.indexOf(status));
  return html`<li class="${status} ${count === 0 && "none"}">${isListed ? html`<a href="#find=${status}">${text}</a>` : text}</li>`;
}

function nextStep({ verdict, check, counts, power, options, records }: Report): string {
  const unsettled = counts.suspect + counts.displaced > 0;
  const steps: Record<Verdict["code"], string> = {
    repaired: [
      check
        ? "Nothing was written: the counts say what a repair would do."
        : records
          ? "Wrong rows took their record from the table of records."
          : "Records only changed places: none was lost.",
      options.method !== "auto" &&
        "This method applies every swap that improves the fit, which on noisy data also moves right rows.",
      unsettled && "Review the displaced and suspect rows: they may still hold a wrong record.",
    ]
      .filter(Boolean)
      .join(" "),
    flagged:
      "No row was changed. Review the flagged rows, or help to identify their records with more columns or a block.",
    clean: power
      ? `Had records been mixed up at random, this model would have flagged ${roughPercent(power.detectable)} of them.`
      : "This method does not estimate what it could have missed.",
    inconclusive: "No row was changed, and this is no evidence that the links are right. The warning says what to do.",
  };
  return steps[verdict.code];
}

function meters({ mismatchRate, mismatchRateInterval, power, warnings }: Report): Markup[] {
  if (isUnrelated({ warnings })) return [meter("Mismatch rate", 0, "Anywhere from 0% to 100%", () => "Unknown")];
  const rateNote = mismatchRateInterval
    ? `95% interval: ${mismatchRateInterval.map(percent).join(" to ")}`
    : "The share of rows that the search moved";
  const rate = meter("Estimated mismatch rate", mismatchRate, rateNote, percent);
  if (!power) return [rate];
  return [
    rate,
    meter("This model can detect", power.detectable, "of randomly mislinked rows"),
    meter("It can re-identify", power.identifiable, "of them, if their records are in the table"),
  ];
}

function meter(label: string, share: number, note: string, inWords = roughPercent): Markup {
  return html`<div>
    <span>${label}</span><b>${inWords(share)}</b>
    ${bar(share)}
    <small>${note}</small>
  </div>`;
}

function chips(names: string[]): Markup {
  return html`<ul class="chips">${firstOf(names, MAX_COLUMNS, (name) => html`<li>${clipped(name)}</li>`)}</ul>`;
}
