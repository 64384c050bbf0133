// The list of flagged rows: its order, its search, and which row is open.
import { type ReviewRow, recordName } from "../review/data.js";
import { counted, grouped } from "../wording.js";

const collator = new Intl.Collator(undefined, { numeric: true });
const DECISION_COLUMN = 2;

interface Entry {
  row: ReviewRow;
  line: HTMLTableRowElement;
  /** In lower case: the row's keys, and all of its text. */
  keys: string[];
  text: string;
}

/** Statuses are written "re-matched" here and "rematched" in the output. */
const plain = (text: string) => text.toLowerCase().replaceAll("re-m", "rem");

export class RowList {
  /** The rows that the search found, in the order shown. */
  shown: ReviewRow[] = [];
  readonly #table: HTMLTableElement;
  readonly #entries: Map<ReviewRow, Entry>;
  #compare = (_a: Entry, _b: Entry) => 0;
  #query = "";

  constructor(table: HTMLTableElement, rows: ReviewRow[], onChoose: (row: ReviewRow) => void) {
    this.#table = table;
    this.#entries = new Map(
      rows.map((row, k) => {
        const line = table.tBodies[0].rows[k];
        line.onclick = () => onChoose(row);
        const [own] = row.records;
        const texts = [
          row.row,
          row.status,
          row.values,
          row.records.flatMap((record) => [recordName(record), record.values]),
        ];
        return [
          row,
          { row, line, keys: [recordName(own), ...own.id].map(plain), text: plain(texts.flat(2).join(" ")) },
        ];
      }),
    );
    for (const heading of table.rows[0].cells) heading.onclick = () => this.#sortBy(heading);
  }

  /** Shows the rows of a status, or else those that hold every word. Returns how many, in words. */
  search(query = this.#query): string {
    this.#query = query;
    const wanted = plain(query.trim());
    const all = [...this.#entries.values()];
    const isStatus = all.some(({ row }) => row.status === wanted);
    const words = wanted.split(/\s+/);
    const closeness = ({ keys, row }: Entry) =>
      wanted === ""
        ? 0
        : [keys.includes(wanted), `${row.row}` === wanted, keys[0].includes(wanted), true].indexOf(true);
    const found = all
      .filter(({ row, keys, text }) =>
        isStatus ? row.status === wanted || keys.includes(wanted) : words.every((word) => text.includes(word)),
      )
      .sort((a, b) => closeness(a) - closeness(b) || this.#compare(a, b));
    this.#table.tBodies[0].replaceChildren(...found.map(({ line }) => line));
    this.shown = found.map(({ row }) => row);
    return (found.length < all.length ? `${grouped(found.length)} of ` : "") + counted(all.length, "row");
  }

  showDecision(row: ReviewRow, decision: string): void {
    const line = this.#entries.get(row)?.line;
    if (line) line.cells[DECISION_COLUMN].textContent = decision;
  }

  /** Scrolls only the list to it, and never the page. */
  highlight(row?: ReviewRow): void {
    for (const { line, row: other } of this.#entries.values()) line.ariaCurrent = other === row ? "true" : null;
    const [line, frame] = [row && this.#entries.get(row)?.line, this.#table.parentElement];
    if (!line || !frame) return;
    const [highest, lowest] = [
      line.offsetTop - 2 * line.offsetHeight,
      line.offsetTop + 2 * line.offsetHeight - frame.clientHeight,
    ];
    frame.scrollTop = Math.min(Math.max(frame.scrollTop, lowest), highest);
  }

  /** Upward, and downward when chosen again. Ties keep the first order. */
  #sortBy(heading: HTMLTableCellElement): void {
    const direction = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of this.#table.rows[0].cells) other.ariaSort = null;
    heading.ariaSort = direction > 0 ? "ascending" : "descending";
    this.#compare = (...entries) => {
      const [a, b] = entries
        .map(({ line }) => line.cells[heading.cellIndex])
        .map((cell) => cell.dataset.key ?? cell.textContent);
      return direction * (Number(a) - Number(b) || collator.compare(a, b));
    };
    this.search();
  }
}
