// What the repair would have done at other confidence thresholds.
import type { Audit } from "../audit.js";
import { faultsOfOrder } from "../review/reason.js";
import { flaggedCount } from "../verdict.js";
import { grouped } from "../wording.js";
import { bar, type Content, html, section } from "./markup.js";

export function thresholdsSection({ report, findings }: Audit): Content {
  const { thresholds } = findings;
  const { minConfidence: chosen, maxMoves } = report.options;
  if (!thresholds || flaggedCount(report.counts) === 0) return null;
  const howToRead = html`A re-match is applied only at a confidence of <code>--min-confidence</code> or more. Each line is
    what this run would have done with that setting${maxMoves !== null && html`, within <code>--max-moves ${maxMoves}</code>`}.
    Lower it only as far as the wrong re-matches stay few.
    ${faultsOfOrder(report).some(({ repaired }) => repaired) && "Rows that were put back in order count as in this run, though a few of those may depend on it too."}`;
  const most = Math.max(1, ...thresholds.map(({ rematched }) => rematched));
  const lines = thresholds.map(
    ({ minConfidence, rematched, expectedWrong }) => html`<tr ${minConfidence === chosen && html`class="chosen"`}>
      <td class="text">${minConfidence}${minConfidence === chosen && html` <small>this run</small>`}</td>
      <td>${grouped(rematched)}</td><td>${grouped(Math.round(expectedWrong))}</td>
      <td class="plot rematched">${bar(rematched / most)}</td>
    </tr>`,
  );
  return section(
    "thresholds",
    "What another threshold would do",
    howToRead,
    html`<div class="scroll"><table>
      <thead><tr><th class="text">Threshold</th><th>Re-matched</th><th>Likely wrong</th><td></td></tr></thead>
      <tbody>${lines}</tbody>
    </table></div>`,
  );
}
