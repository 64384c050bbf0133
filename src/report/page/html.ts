import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { basename } from "node:path";
import type { Audit } from "../audit.js";
import type { Report } from "../report.js";
import { counted } from "../wording.js";
import { coefficientsSection } from "./coefficients.js";
import { detailsSection } from "./details.js";
import { evidenceSection } from "./evidence.js";
import { fitSection } from "./fit.js";
import { groupsSection } from "./groups.js";
import { clipped, html, Markup } from "./markup.js";
import { overviewSection } from "./overview.js";
import { reviewSection } from "./review.js";
import { rowOrderSection } from "./row-order.js";
import { thresholdsSection } from "./thresholds.js";

/** The review gets what the other sections leave of this. */
const MAX_BYTES = 1_950_000;
const SCRIPTS = ["uplot/dist/uPlot.iife.min.js", "#page/script.js"];
const STYLES = [
  "uplot/dist/uPlot.min.css",
  ...["base", "overview", "charts", "tables", "review"].map((name) => `#page/${name}.css`),
];

/** The HTML report: one page that needs no other file. Every section caps what it shows, whatever the table's size. */
export async function htmlPage(audit: Audit): Promise<string> {
  const { report } = audit;
  const [script, style] = await Promise.all([SCRIPTS, STYLES].map(readAssets));
  const scriptHash = createHash("sha256").update(script.text).digest("base64");
  // A second line of defence behind escaping: no other script runs, and nothing is fetched.
  const policy = `default-src 'none'; script-src 'sha256-${scriptHash}'; style-src 'unsafe-inline'; img-src data:`;
  const command = report.check ? "check" : "repair";
  const overview = overviewSection(report);
  const findings = [
    evidenceSection(report),
    await fitSection(audit),
    await rowOrderSection(audit),
    await groupsSection(audit),
    thresholdsSection(audit),
    coefficientsSection(report),
    detailsSection(report),
  ];
  const taken = Buffer.byteLength(html`${[script, style, overview, findings]}`.text);
  return html`<!doctype html>
    <html lang="en">
    <head>
      <meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="${policy}">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <link rel="icon" href="data:,">
      <title>${subjectOf(report)} · unshuffle ${command}</title>
      <style>${style}</style>
    </head>
    <body>
      <header><b>unshuffle ${command}</b> <bdi>${subjectOf(report)}</bdi></header>
      <main>
        ${overview}
        ${await reviewSection(audit, MAX_BYTES - taken)}
        ${findings}
      </main>
      <script>${script}</script>
    </body>
    </html>
  `.text;
}

async function readAssets(specifiers: string[]): Promise<Markup> {
  const { resolve } = createRequire(import.meta.url);
  const texts = await Promise.all(specifiers.map((specifier) => readFile(resolve(specifier), "utf8")));
  // Browsers hash a script after turning its line ends into line feeds.
  return new Markup(texts.join("\n").replaceAll("\r\n", "\n"));
}

function subjectOf({ inputs }: Report): string {
  return inputs.length === 1 ? clipped(basename(inputs[0].path)) : counted(inputs.length, "file");
}
