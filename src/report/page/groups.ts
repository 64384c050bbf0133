import { readSeries } from "../../exec/series.js";
import type { Audit } from "../audit.js";
import { firstRowsOfFiles, type Labels, rangeOf, readLabels, spansOf, stageLabels } from "../lookup.js";
import { isFlagged } from "../review/flagged.js";
import { flaggedCount } from "../verdict.js";
import { grouped, percent } from "../wording.js";
import { type Content, clipped, html, type Markup, pathShortener, section } from "./markup.js";

const MAX_GROUPS = 12;
/** Past this many blocks with flags, the less flagged half is forgotten. That bounds memory; shown counts stay exact. */
const MAX_TALLIES = 100_000;

interface Group {
  label: string;
  rows: number;
  flagged: number;
}

/** The blocks and the files with the most flagged rows. */
export async function groupsSection(audit: Audit): Promise<Content> {
  const { counts, options, inputs, rows } = audit.report;
  const [hasBlocks, hasFiles] = [options.block.length > 0, inputs.length > 1];
  if (flaggedCount(counts) === 0 || !(hasBlocks || hasFiles)) return null;
  const kinds = [hasBlocks && "block", hasFiles && "file"].filter(Boolean).join(" and ");
  const overall = flaggedCount(counts) / rows;
  const howToRead = `These hold the most flagged rows. Each bar is the share of its rows that were flagged, and the tick marks
    the whole table's ${percent(overall)}. A large one that stands far beyond the tick has a fault of its own.`;
  return section("groups", `Flags by ${kinds}`, howToRead, [
    hasBlocks && groupTable(clipped(options.block.join(", ")), await blockGroups(audit), overall),
    hasFiles && groupTable("File", await fileGroups(audit), overall),
  ]);
}

function groupTable(heading: string, groups: Group[], overall: number): Markup {
  const shown = groups
    .filter(({ flagged }) => flagged > 0)
    .sort((a, b) => b.flagged - a.flagged || a.rows - b.rows)
    .slice(0, MAX_GROUPS);
  const longest = Math.max(overall, ...shown.map(({ flagged, rows }) => flagged / rows));
  const length = (share: number) => `${((100 * share) / longest).toFixed(1)}%`;
  const lines = shown.map(
    ({ label, rows, flagged }) => html`<tr>
      <td class="text">${clipped(label)}</td><td>${grouped(flagged)}</td><td>${grouped(rows)}</td>
      <td>${percent(flagged / rows)}</td>
      <td class="plot"><div class="bar"><i style="width:${length(flagged / rows)}"></i><u style="left:${length(overall)}"></u></div></td>
    </tr>`,
  );
  return html`<div class="scroll"><table>
    <thead><tr><th class="text">${heading}</th><th>Flagged</th><th>Rows</th><th>Share</th><td></td></tr></thead>
    <tbody>${lines}</tbody>
  </table></div>`;
}

async function fileGroups(audit: Audit): Promise<Group[]> {
  const shorten = pathShortener(audit.report.inputs);
  const groups = audit.report.inputs.map(({ path, rows }) => ({ label: shorten(path), rows, flagged: 0 }));
  const firstRows = firstRowsOfFiles(audit);
  for await (const span of spansOf(audit)) {
    readSeries(audit.executor.scratch, audit.findings.rows.status, ...span).forEach((status, i) => {
      if (isFlagged(status)) groups[rangeOf(firstRows, span[0] + i)].flagged++;
    });
  }
  return groups;
}

/** One pass finds the most flagged blocks and a second counts their rows, so that no tally is kept for every block. */
async function blockGroups(audit: Audit): Promise<Group[]> {
  const labels = await stageLabels(audit, audit.report.options.block);
  let tallies = new Map<string, number>();
  const largest = (count: number) => [...tallies].sort((a, b) => b[1] - a[1]).slice(0, count);
  await visitRows(audit, labels, isFlagged, (label) => {
    tallies.set(label, (tallies.get(label) ?? 0) + 1);
    if (tallies.size > MAX_TALLIES) tallies = new Map(largest(MAX_TALLIES / 2));
  });

  const groups = new Map(largest(MAX_GROUPS).map(([label]) => [label, { label, rows: 0, flagged: 0 }]));
  await visitRows(
    audit,
    labels,
    () => true,
    (label, status) => {
      const group = groups.get(label);
      if (!group) return;
      group.rows++;
      if (isFlagged(status)) group.flagged++;
    },
  );
  return [...groups.values()];
}

async function visitRows(
  { findings, executor }: Audit,
  labels: Labels,
  isWanted: (status: number) => boolean,
  visit: (label: string, status: number) => void,
): Promise<void> {
  for (const [done, part] of labels.parts.entries()) {
    await executor.checkpoint("reporting", done, labels.parts.length);
    const labelsOf = await readLabels(labels, part, executor.scratch);
    const { firstRow, rowCount } = part;
    readSeries(executor.scratch, findings.rows.status, firstRow, firstRow + rowCount).forEach((status, i) => {
      if (isWanted(status))
        visit(
          labelsOf(firstRow + i)
            .map((cell) => cell || "(empty)")
            .join(", "),
          status,
        );
    });
  }
}
