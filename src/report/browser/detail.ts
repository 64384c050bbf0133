// One row beside the records that it might own, with the evidence on each.
import { type Content, chance, clipped, html, type Markup } from "../page/markup.js";
import {
  expectedValue,
  type ReviewLayout,
  type ReviewRecord,
  type ReviewRow,
  recordName,
  TELLING,
} from "../review/data.js";
import { roundedBeside } from "../wording.js";
import { type Decisions, isSame } from "./decisions.js";

/** The log ratio that fills half a cell. */
const FULL_BAR = 10;
const BETWEEN_WORDS = /(\s+|[,;/()]+)/;

export function detailOf(layout: ReviewLayout, row: ReviewRow, decisions: Decisions): Markup {
  const claim = decisions.claimOf(row);
  const decision = decisions.of(row);
  const cells = (cell: (record: ReviewRecord) => Content) =>
    row.records.map((record) => html`<td ${isSame(claim, record) && html`class="claimed"`}>${cell(record)}</td>`);
  const words = new Set(
    [...row.values, ...row.records[0].id].flatMap((value) => brief(value).toLowerCase().split(BETWEEN_WORDS)),
  );
  const place = [
    layout.id.length > 0 && `row ${row.row}`,
    row.rowInFile !== row.row && `row ${row.rowInFile} of ${clipped(row.file)}`,
  ];
  const rival = claim && decisions.rivalFor(claim, row);
  return html`<h3><bdi>${recordName(row.records[0])}</bdi>
      <small>${[...place, row.probability !== null && `${chance(row.probability)} likely to have come in wrong`].filter(Boolean).join(" · ")}</small>
    </h3>
    <dl class="own">${layout.left.map((name, k) => html`<div><dt>${name}</dt><dd>${shown(row.values[k])}</dd></div>`)}</dl>
    <p class="why">${row.reason}</p>
    ${rival && html`<p class="clash" role="alert">You gave this record to ${recordName(rival.records[0])} too. Change one of the two.</p>`}
    <div class="scroll"><table class="compare">
      <thead><tr><td></td>${cells((record) => choice(row, record, decisions))}</tr></thead>
      <tbody>
        ${layout.right.map(
          (name, k) => html`<tr>
          <th>${name}${counterpart(layout, row, name)}</th>
          ${cells((record) => html`<bdi class="value ${leaning(layout, record, name)}">${shown(record.values[k], words)}</bdi>`)}
        </tr>`,
        )}
      </tbody>
      <tbody class="reasons">
        ${tellingReasons(row).map((reason) => html`<tr><th>${layout.reasons[reason].description}</th>${cells((record) => weight(record, reason))}</tr>`)}
      </tbody>
    </table></div>
    <div class="others">
      <button type="button" value="wrong" aria-pressed="${String(decision === "wrong")}"><kbd>W</kbd> None of these</button>
      <form><label><kbd>R</kbd> ${layout.hasRecords ? "Record number" : "The record of row"} <input required inputmode="numeric" pattern="[0-9]+" enterkeyhint="done" value="${decision.startsWith("row ") && decision.slice(4)}"></label></form>
      <button type="button" value="" ${decision === "" && html`disabled`}><kbd>U</kbd> Undecide</button>
      <span><button type="button" data-step="-1" aria-label="Previous row"><kbd>↑</kbd></button><button type="button" data-step="1" aria-label="Next row"><kbd>↓</kbd></button></span>
    </div>`;
}

/** Dates are often stored as timestamps. */
const brief = (value: string) => value.replace(/(?<=^\d{4}-\d\d-\d\d)T00:00:00$/, "");

/** Marks the words that are among `ownWords`, so that the eye finds what a record shares with the row. */
function shown(value: string, ownWords?: Set<string>): Content {
  if (value === "") return html`<i class="empty">empty</i>`;
  const isShared = (word: string) =>
    (word === value || /\p{L}{4}|\d{2}/u.test(word)) && ownWords?.has(word.toLowerCase());
  return brief(value)
    .split(BETWEEN_WORDS)
    .map((word) => (isShared(word) ? html`<mark>${word}</mark>` : word));
}

/** The button that gives the row this record. */
function choice(row: ReviewRow, record: ReviewRecord, decisions: Decisions): Markup {
  const place = row.records.indexOf(record);
  const rank = row.candidates.indexOf(place) + 1;
  const [decision, label] =
    place === 0
      ? ["keep", "Came with"]
      : place === row.held
        ? ["accept", row.status === "rematched" ? "Repair" : "Left over"]
        : [`${rank}`, "Candidate"];
  const keys = new Set([decision[0].toUpperCase(), ...(rank > 0 ? [`${rank}`] : [])]);
  const rival = decisions.rivalFor(record, row);
  return html`<button type="button" value="${decision}" aria-pressed="${String(isSame(decisions.claimOf(row), record))}">
    <span><b>${chance(record.probability)}</b>${[...keys].map((key) => html`<kbd>${key}</kbd>`)}</span>
    ${label}
    <small>${place === 0 ? "this row" : html`${!record.isOutside && "from "}<bdi>${clipped(recordName(record), 40)}</bdi>`}</small>
    ${rival && html`<small class="clash">given to <bdi>${clipped(recordName(rival.records[0]), 40)}</bdi></small>`}
  </button>`;
}

/** What the row itself suggests for a column: an estimate, or its value in the one column that this is compared with. */
function counterpart(layout: ReviewLayout, row: ReviewRow, column: string): Content {
  const expected = expectedValue(layout, row, column);
  const held = Number(row.records[row.held].values[layout.right.indexOf(column)]) || 0;
  if (expected !== null) return html`<small>expected ${roundedBeside(expected, held)}</small>`;
  const compared = layout.reasons.find(({ columns }) => columns.length === 2 && columns.includes(column))?.columns;
  const place = [...layout.left, ...layout.id].findIndex((name) => name !== column && compared?.includes(name));
  const value = [...row.values, ...row.records[0].id][place];
  return value && html`<small><bdi>${clipped(brief(value), 40)}</bdi></small>`;
}

/** Whether the column speaks for the record or against it. A reason that pools several columns says nothing of any one. */
function leaning({ reasons, right }: ReviewLayout, { evidence, values }: ReviewRecord, column: string): string {
  const isAbout = (reason: number) => reasons[reason].columns.filter((name) => right.includes(name)).join() === column;
  const total = evidence.reduce((sum, [reason, logRatio]) => sum + (isAbout(reason) ? logRatio : 0), 0);
  return Math.abs(total) < TELLING || !values[right.indexOf(column)] ? "" : total > 0 ? "for" : "against";
}

/** Those that tell for or against any of the records, the strongest first. */
function tellingReasons({ records }: ReviewRow): number[] {
  const telling = records.flatMap(({ evidence }) => evidence).filter(([, logRatio]) => Math.abs(logRatio) >= TELLING);
  return [...new Set(telling.sort(([, a], [, b]) => Math.abs(b) - Math.abs(a)).map(([reason]) => reason))];
}

/** A bar from the middle of the cell: to the right for the record, to the left against it. */
function weight({ evidence }: ReviewRecord, reason: number): Content {
  const logRatio = evidence.find(([other]) => other === reason)?.[1] ?? 0;
  const side = logRatio > 0 ? "for" : "against";
  const label = logRatio === 0 ? "says little" : `${Math.abs(logRatio) < TELLING ? "slightly " : ""}${side}`;
  const width = 50 * Math.min(Math.abs(logRatio) / FULL_BAR, 1);
  return html`<div class="weight" role="img" aria-label="${label}" title="${label}: log ratio ${logRatio}"><i class="${side}" style="width:${width}%"></i></div>`;
}
