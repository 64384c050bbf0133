// The list of flagged rows, and the data from which the page's script shows one of them and writes the sheet.
import { createHash } from "node:crypto";
import type { AnyStatus } from "../../method/findings.js";
import type { Audit } from "../audit.js";
import { type ReviewData, type ReviewLayout, type ReviewRow, recordName } from "../review/data.js";
import { reviewOf } from "../review/describe.js";
import { flaggedRows, inReviewOrder, type Ranked } from "../review/flagged.js";
import { counted, grouped, STATUS_NAMES } from "../wording.js";
import { type Content, chance, clipped, html, json, type Markup, section } from "./markup.js";

const MAX_ROWS = 1000;
const MAX_VALUE_LENGTH = 300;

/** Long values and keys cost rows rather than take more than `maxBytes`. */
export async function reviewSection(audit: Audit, maxBytes: number): Promise<Content> {
  const { first, total } = await firstRows(audit);
  if (total === 0) return null;
  const { layout, describe } = await reviewOf(audit);
  const described = (await describe(first.map(({ row }) => row))).map(withShortValues);
  let bytes = Buffer.byteLength(json(layout).text);
  const rows = described.filter((row) => {
    bytes += Buffer.byteLength(json(row).text + listLine(layout, row).text);
    return bytes <= maxBytes;
  });
  const howToRead = html`Rows that need a person come first. Choose the record that is the row's own, by its button or its
    key, and the next row opens. Then download the sheet, and run the command again with <code>--decisions review.csv</code>.`;
  const unlisted = total - rows.length;
  const cut =
    unlisted > 0 &&
    html`<span class="cut">The list stops ${counted(unlisted, "row")} short of all ${grouped(total)}: <code>--review</code> writes them all.</span>`;
  if (rows.length === 0) return section("rows", "Review", howToRead, cut);
  const name = createHash("sha256")
    .update(JSON.stringify([layout, rows]))
    .digest("hex");
  return section("rows", "Review", howToRead, [
    layout.causes.map(causeChoice),
    html`<div class="toolbar">
      <input type="search" autocomplete="off" placeholder="Search keys, rows, values, statuses" aria-label="Search the flagged rows">
      <p class="found"><output>${counted(rows.length, "row")}</output> ${cut}</p>
      <span id="progress" role="status"></span>
      <button type="button" id="download" class="primary">Download the sheet</button>
    </div>
    <div class="workbench">
      <div class="scroll list" tabindex="0" aria-label="Flagged rows"><table>
        <thead><tr>${headings(layout)}</tr></thead>
        <tbody>${rows.map((row) => listLine(layout, row))}</tbody>
      </table></div>
      <div id="detail" tabindex="-1"></div>
    </div>`,
    json<ReviewData>({ name, layout, rows }),
  ]);
}

async function firstRows(audit: Audit): Promise<{ first: Ranked[]; total: number }> {
  let [first, total]: [Ranked[], number] = [[], 0];
  for await (const batch of flaggedRows(audit, 16 * MAX_ROWS)) {
    const last = first.at(MAX_ROWS - 1);
    const contenders = last ? batch.filter((ranked) => inReviewOrder(ranked, last) < 0) : batch;
    first = first.concat(contenders).sort(inReviewOrder).slice(0, MAX_ROWS);
    total += batch.length;
  }
  return { first, total };
}

/** Keys stay whole, since decisions go by them. */
function withShortValues(row: ReviewRow): ReviewRow {
  const short = (values: string[]) => values.map((value) => clipped(value, MAX_VALUE_LENGTH));
  const records = row.records.map((record) => ({ ...record, values: short(record.values) }));
  return { ...row, values: short(row.values), records };
}

function causeChoice({ message }: ReviewLayout["causes"][number], place: number): Markup {
  return html`<div class="ruling" data-cause="${place}">
    <p><b>Is this a fault?</b> ${message}</p>
    <button type="button" value="accept">Yes, repair it</button>
    <button type="button" value="keep">No, the rows are right</button>
  </div>`;
}

function headings({ id }: ReviewLayout): Markup[] {
  const names = [id.length > 0 ? clipped(id.join(", "), 30) : "Row", "Status", "Decision", "Best fit", "Whose record"];
  return names.map(
    (name) => html`<th ${name !== "Best fit" && html`class="text"`}><button type="button">${name}</button></th>`,
  );
}

function listLine({ id }: ReviewLayout, row: ReviewRow): Markup {
  const best = row.status === "rematched" ? row.records[row.held] : row.records[row.candidates[0]];
  const key = id.length > 0 ? clipped(recordName(row.records[0]), 40) : row.row;
  const whose = best === row.records[0] ? "its own" : best && clipped(recordName(best), 40);
  return html`<tr data-row="${row.row}"><td class="text">${key}</td><td class="text"><span class="${row.status}">${STATUS_NAMES[row.status as AnyStatus]}</span></td><td class="text"></td><td data-key="${best?.probability ?? 0}">${chance(best?.probability)}</td><td class="text">${whose}</td></tr>`;
}
