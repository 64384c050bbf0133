// Which columns carry the evidence.
import type { Report } from "../report.js";
import { bar, type Content, clipped, html, section } from "./markup.js";

const MAX_LINES = 20;

export function evidenceSection({ evidence }: Report): Content {
  if (evidence.length === 0) return null;
  const shown = evidence.slice(0, MAX_LINES);
  const strongest = Math.max(...shown.map(({ strength }) => strength)) || 1;
  const howToRead = [
    "These relations tell a row's own record from a stranger's, and each bit of strength halves the records that could ",
    "pass for it. One that you would not expect, such as a column that was computed after the join, belongs in ",
    html`<code>--ignore</code>.`,
    evidence.length > shown.length && ` These are the strongest ${shown.length} of ${evidence.length}.`,
  ];
  const lines = shown.map(
    ({ description, strength }) => html`<tr>
      <td class="text prose">${clipped(description, 200)}</td><td>${(strength / Math.LN2).toFixed(1)}</td>
      <td class="plot rematched">${bar(Math.max(strength, 0) / strongest)}</td>
    </tr>`,
  );
  return section(
    "evidence",
    "The evidence",
    howToRead,
    html`<table><thead><tr><th class="text">In a right row</th><th>Bits</th><td></td></tr></thead><tbody>${lines}</tbody></table>`,
  );
}
