// The review: a list, the open row, and the keys and buttons that decide it. The address holds the search and the open
// row, so that links, Back and a reload all lead to the same view.
import type { ReviewData, ReviewRow } from "../review/data.js";
import { grouped } from "../wording.js";
import { Decisions } from "./decisions.js";
import { detailOf } from "./detail.js";
import { RowList } from "./list.js";

const DECISION_KEYS: Record<string, string> = { k: "keep", a: "accept", 1: "1", 2: "2", 3: "3", w: "wrong", u: "" };
const STEP_KEYS: Record<string, number> = { arrowdown: 1, arrowup: -1 };

export function startReview(section: HTMLElement): void {
  const part = <Found = HTMLElement>(selector: string) => section.querySelector(selector) as Found;
  const data: ReviewData = JSON.parse(part("script").textContent);
  const [search, detail] = [part<HTMLInputElement>("[type=search]"), part("#detail")];
  const decisions = new Decisions(data);
  const list = new RowList(part<HTMLTableElement>(".list table"), data.rows, open);
  const causeOf = (button: HTMLElement) => data.layout.causes[Number(button.parentElement?.dataset.cause)];
  let current: ReviewRow | undefined;

  function open(row = current): void {
    current = row;
    const hadFocus = detail.contains(document.activeElement);
    detail.innerHTML = row ? detailOf(data.layout, row, decisions).text : "<p>No listed row matches the search.</p>";
    if (hadFocus) detail.focus({ preventScroll: true });
    list.highlight(row);
    showProgress();
  }

  function remember(): void {
    history.replaceState(null, "", `#${new URLSearchParams({ find: search.value, row: `${current?.row ?? ""}` })}`);
  }

  function find(query: string, rowNumber?: string | null): void {
    search.value = query;
    part("output").textContent = list.search(query);
    current = list.shown.find(({ row }) => `${row}` === rowNumber) ?? list.shown[0];
    open();
  }

  function followAddress(): void {
    const view = new URLSearchParams(location.hash.slice(1));
    find(view.get("find") ?? "", view.get("row"));
  }

  function step(by: number): void {
    open(current && list.shown[list.shown.indexOf(current) + by]);
  }

  /** Moves on, unless the decision clashes with another or was taken back. */
  function decide(decision: string): void {
    if (!current || Number(decision) > current.candidates.length) return;
    if (decision === "accept" && current.held === 0) return;
    decisions.set(current, decision);
    list.showDecision(current, decision);
    const claim = decisions.claimOf(current);
    step(decision === "" || (claim && decisions.rivalFor(claim, current)) ? 0 : 1);
  }

  function showProgress(): void {
    const decided = [...data.layout.causes, ...data.rows].filter((subject) => decisions.of(subject) !== "").length;
    const caution = decisions.areKept ? "" : ". This browser does not keep them: download before you leave";
    part("#progress").textContent = `${grouped(decided)} decided${caution}`;
    for (const button of section.querySelectorAll<HTMLButtonElement>(".ruling button")) {
      button.ariaPressed = String(decisions.of(causeOf(button)) === button.value);
    }
  }

  function onKey(event: KeyboardEvent): void {
    const key = event.key.toLowerCase();
    const target = event.target as HTMLElement;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (target instanceof HTMLInputElement) {
      const isLeaving = key === "escape" || (target === search && (key === "enter" || key === "arrowdown"));
      if (!isLeaving) return;
      detail.focus({ preventScroll: true });
    } else if (!section.contains(target) && !isInSight(detail)) return;
    else if (key in STEP_KEYS && section.contains(target)) step(STEP_KEYS[key]);
    else if (key in DECISION_KEYS && !event.repeat) {
      detail.focus({ preventScroll: true });
      decide(DECISION_KEYS[key]);
    } else if (key === "r") detail.querySelector("input")?.select();
    else if (key === "/") search.select();
    else return;
    event.preventDefault();
    remember();
  }

  function onClick({ target }: MouseEvent): void {
    const button = (target as HTMLElement).closest("button");
    const cause = button && causeOf(button);
    if (button?.id === "download") decisions.download();
    else if (button?.dataset.step) step(Number(button.dataset.step));
    else if (button && cause) {
      decisions.set(cause, decisions.of(cause) === button.value ? "" : button.value);
      showProgress();
    } else if (button?.hasAttribute("value")) decide(button.value);
    remember();
  }

  document.addEventListener("keydown", onKey);
  section.addEventListener("click", onClick);
  search.addEventListener("input", () => {
    find(search.value);
    remember();
  });
  detail.addEventListener("submit", (event) => {
    event.preventDefault();
    decide(`row ${Number(part<HTMLInputElement>("form input").value)}`);
    remember();
  });
  addEventListener("hashchange", followAddress);
  for (const link of document.querySelectorAll('a[href^="#find"]')) {
    link.addEventListener("click", () =>
      setTimeout(() => {
        section.scrollIntoView();
        detail.focus({ preventScroll: true });
      }),
    );
  }
  for (const row of data.rows) list.showDecision(row, decisions.of(row));
  followAddress();
}

/** A stray key must not decide a row that nobody is looking at. */
function isInSight(element: HTMLElement): boolean {
  const { top, bottom } = element.getBoundingClientRect();
  return top < innerHeight && bottom > 0;
}
