// The pieces that the page is built from, by the command and by the page's own script.

import { grouped, roughPercent, STATUS_NAMES } from "../wording.js";
import { FLAGS, type Flag } from "./chart-data.js";

/** HTML that is safe to place in a page. Only `html` makes it from users' text. */
export class Markup {
  constructor(readonly text: string) {}

  /** Lets a `Markup` be joined like a string. */
  toString(): string {
    return this.text;
  }
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];

/** A template tag that escapes every value but a `Markup`, and leaves out `false`, `null` and `undefined`. */
export function html(literals: TemplateStringsArray, ...values: Content[]): Markup {
  const unindented = literals.map((literal) => literal.replace(/\n\s+/g, "\n"));
  return new Markup(unindented.reduce((text, literal, k) => text + render(values[k - 1]) + literal));
}

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  if (content === false || content === null || content === undefined) return "";
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Users' text has no length limit, and the page has a size limit. The end of a path or a key often tells most. */
export function clipped(text: string, length = 80): string {
  return text.length <= length ? text : `${text.slice(0, length / 2)}…${text.slice(1 - length / 2)}`;
}

/** Returns a function that drops the folders in which all these files lie. */
export function pathShortener(files: readonly { path: string }[]): (path: string) => string {
  let shared = files.at(0)?.path.replace(/[^/\\]*$/, "") ?? "";
  for (const { path } of files) while (!path.startsWith(shared)) shared = shared.replace(/[^/\\]*.$/s, "");
  return (path) => path.slice(shared.length);
}

/** The first `limit` items, and a count of the others. */
export function firstOf<Item>(items: readonly Item[], limit: number, show: (item: Item) => Markup): Content {
  const more = items.length - limit;
  return [items.slice(0, limit).map(show), more > 0 && html`<li class="more">and ${grouped(more)} more</li>`];
}

/** A titled part of the page, opened by a note on how to read it. */
export function section(id: string, title: string, howToRead: Content, body: Content): Markup {
  return html`<section id="${id}">
    <h2>${title}</h2>
    <p class="reading"><b>How to read it.</b> ${howToRead}</p>
    ${body}
  </section>`;
}

/** Data for the page's script. */
export function json<Data>(data: Data): Markup {
  // JSON may spell "<" as an escape, and then nothing in it can end the script element.
  return html`<script type="application/json">${new Markup(JSON.stringify(data).replaceAll("<", "\\u003c"))}</script>`;
}

/** A place for the page's script to draw in, holding the data to draw. */
export function chart<Data>(description: string, data: Data): Markup {
  const label = `${description}. The arrow keys read out its values.`;
  return html`<div class="chart" role="group" tabindex="0" aria-label="${label}">${json(data)}</div>`;
}

/** A bar that fills this share of its width. */
export function bar(share: number): Markup {
  return html`<div class="bar"><i style="width:${(100 * share).toFixed(1)}%"></i></div>`;
}

/** A probability, which rounding must not turn into a certainty, or a dash where there is none. */
export function chance(probability: number | null | undefined): string {
  return typeof probability === "number" ? roughPercent(Math.min(Math.max(probability, 0.001), 0.999)) : "–";
}

/** Each key is a class that the style sheet gives a colour. */
export function legend(entries: Record<string, string | false>): Markup {
  const shown = Object.entries(entries).filter(([, label]) => label);
  return html`<ul class="legend">${shown.map(([key, label]) => html`<li class="${key}">${label}</li>`)}</ul>`;
}

/** The legend entries of the flagged statuses that occur. */
export function statusLabels(counts: Partial<Record<Flag, number>>) {
  return Object.fromEntries(FLAGS.filter((flag) => counts[flag]).map((flag) => [flag, STATUS_NAMES[flag]]));
}
