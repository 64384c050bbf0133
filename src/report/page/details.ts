import type { ReportFile } from "../../io/fingerprint.js";
import type { Report } from "../report.js";
import { counted } from "../wording.js";
import { clipped, firstOf, html, type Markup } from "./markup.js";

const MAX_FILES = 20;
const MAX_OPTION_LENGTH = 600;

/** What was run on what, for whoever must repeat it. */
export function detailsSection({ version, options, inputs, outputs }: Report): Markup {
  const settings = Object.entries(options)
    .map(([name, value]) => [name, [value ?? []].flat().join(", ")])
    .filter(([, value]) => value !== "")
    .map(([name, value]) => html`<dt>${name}</dt><dd>${clipped(value, MAX_OPTION_LENGTH)}</dd>`);
  return html`<details>
    <summary>Options and files · unshuffle ${version}</summary>
    <dl>${settings}${files("input", inputs)}${files("output", outputs)}</dl>
  </details>`;
}

function files(heading: string, list: ReportFile[]): Markup | false {
  const show = ({ path, rows, fingerprint }: ReportFile) =>
    html`<li><bdi>${clipped(path, MAX_OPTION_LENGTH)}</bdi>, ${counted(rows, "row")} <code>${fingerprint}</code></li>`;
  return list.length > 0 && html`<dt>${heading}</dt><dd><ul>${firstOf(list, MAX_FILES, show)}</ul></dd>`;
}
