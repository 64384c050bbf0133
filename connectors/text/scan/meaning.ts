import { SPACE } from "./ascii.js";
import { parseNumber } from "./numbers.js";
import { parseTime } from "./times.js";
import { type Convention, Trait } from "./traits.js";

/** What a text means. */
export interface Meaning {
  /** 0 for a missing value. */
  traits: number;
  /** Booleans are 0 and 1, times are epoch milliseconds, and the rest is NaN. */
  value: number;
}

export const USUAL: Convention = { decimal: ".", dateOrder: "dmy" };

/** Missing in any column. */
const MISSING = /^(|NA|[nN]\/[aA]|#N\/A|#NA|<NA>|null|NULL|Null|-?(NaN|nan|NAN)|NaT|\\N)$/;
/** Missing among numbers and times, but perhaps a label among labels. */
const PLACEHOLDER = /^(na|n\.a\.?|none|nil|missing|undefined|\(null\)|[-–—.?]|--)$/i;
/** No number or time is longer, and the patterns are spared from long text. */
const MAX_VALUE_LENGTH = 400;

/** Longer than any word that stands for a value, such as -infinity, and without a digit. */
const WORDS = /^[!-/:-~][ -/:-~]{8,}[!-/:-~]$/;
/** ASCII without padding, and longer than any word for true, false or a missing value. */
const PLAIN_LABEL = /^[!-~][ -~]{4,}[!-~]$/;

const NO_VALUE: Meaning = { traits: 0, value: Number.NaN };
const TEXT: Meaning = { traits: Trait.text, value: Number.NaN };

/** Without padding, and with full-width digits and no-break spaces made plain. */
export function plainForm(text: string): string {
  return (/[^ -~]/.test(text) ? text.replace(/[\u00a0\u2009\u202f\uff01-\uff5e]/g, narrow) : text).trim();
}

const narrow = (character: string) => character.normalize("NFKC");

export function meaningOf(text: string, { decimal, dateOrder }: Convention, na: readonly string[] = []): Meaning {
  if (na.length === 0 && WORDS.test(text)) return TEXT;
  const plain = plainForm(text);
  if (MISSING.test(plain) || PLACEHOLDER.test(plain) || na.includes(plain)) return NO_VALUE;
  if (plain.length > MAX_VALUE_LENGTH) return TEXT;
  if (/^(true|false)$/i.test(plain)) return { traits: Trait.boolean, value: plain.length === 4 ? 1 : 0 };
  const time = parseTime(plain, dateOrder);
  if (time) return { traits: time.traits, value: 1000 * time.seconds + time.nanoseconds / 1e6 };
  const number = parseNumber(plain, decimal);
  return number ? { traits: number.traits, value: Number(number.literal) } : TEXT;
}

/** Whether these ASCII bytes are sure to be their own label. It is `PLAIN_LABEL` without a string. */
export const isOwnLabel = (bytes: Uint8Array, start: number, end: number) =>
  end - start > 5 && bytes[start] > SPACE && bytes[end - 1] > SPACE;

/** The category that a text names, or null. Padding and the Unicode form of an accent or a space make no difference. */
export function labelOf(text: string, na: readonly string[] = []): string | null {
  if (na.length === 0 && PLAIN_LABEL.test(text)) return text;
  const label = text
    .trim()
    .normalize()
    .replace(/[\u00a0\u202f]/g, " ");
  if (MISSING.test(label) || na.includes(label)) return null;
  return /^(true|false)$/i.test(label) ? label.toLowerCase() : label;
}
