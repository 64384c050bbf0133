import { type Convention, Trait } from "./traits.js";

interface ParsedTime {
  traits: number;
  /** Since 1970, in UTC. A time with no zone counts as UTC, so that no machine's own zone matters. */
  seconds: number;
  nanoseconds: number;
}

interface Day {
  year: number;
  month: number;
  day: number;
  traits: number;
}

const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:[T ]|$)/;
/** A short year only between slashes, since 1.2.10 is more often a version. */
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|(?<=\/)\d\d)(?:,? |$)/;
const DAY_THEN_NAME = /^(?<day>\d\d?)[- ](?<name>[a-z]{3,9})\.?[- ](?<year>\d{4}|\d\d)(?:,? |$)/i;
const NAME_THEN_DAY = /^(?<name>[a-z]{3,9})\.? (?<day>\d\d?),? (?<year>\d{4})(?:,? |$)/i;
const CLOCK = /^(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)? ?([ap]m)? ?(z|utc|([-+])(\d\d):?(\d\d)?)?$/i;
const MONTHS = "january february march april may june july august september october november december".split(" ");

/** Reads a date, a date with a time, or a time of day. `text` is trimmed. */
export function parseTime(text: string, order: Convention["dateOrder"]): ParsedTime | undefined {
  const found = findDay(text, order);
  if (!found) {
    const clock = parseClock(text);
    return clock && { ...clock, traits: clock.traits | Trait.timeOfDay | Trait.decorated };
  }
  const [{ year, month, day, traits }, length] = found;
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) return undefined;
  const clock = length < text.length ? parseClock(text.slice(length)) : MIDNIGHT;
  if (!clock) return undefined;
  return {
    traits: traits | clock.traits | (year < 1678 || year > 2261 ? Trait.distant : 0),
    seconds: date.getTime() / 1000 + clock.seconds,
    nanoseconds: clock.nanoseconds,
  };
}

const MIDNIGHT: ParsedTime = { traits: Trait.time | Trait.local, seconds: 0, nanoseconds: 0 };

/** The date that the text starts with, and its length. */
function findDay(text: string, order: Convention["dateOrder"]): [Day, number] | undefined {
  const iso = YEAR_FIRST.exec(text);
  if (iso) return [dayOf(iso[1], Number(iso[3]), Number(iso[4])), iso[0].length];
  const numeric = YEAR_LAST.exec(text);
  if (numeric) {
    const [first, second] = [Number(numeric[1]), Number(numeric[3])];
    let trait: number = first === second ? 0 : Trait.dayOrMonth;
    // Nobody puts the month first between dots.
    if (first > 12 || numeric[2] === ".") trait = Trait.dayFirst;
    else if (second > 12) trait = Trait.monthFirst;
    const dayFirst = trait === Trait.dayFirst || (trait !== Trait.monthFirst && order === "dmy");
    const [month, day] = dayFirst ? [second, first] : [first, second];
    return [dayOf(numeric[4], month, day, trait), numeric[0].length];
  }
  const named = DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text);
  if (!named?.groups) return undefined;
  const { day, name, year } = named.groups;
  const month = MONTHS.findIndex((full) => full.startsWith(name.toLowerCase())) + 1;
  return [dayOf(year, month, Number(day)), named[0].length];
}

function dayOf(yearText: string, month: number, day: number, traits = 0): Day {
  const year = Number(yearText);
  if (yearText.length === 4) return { year, month, day, traits };
  // The century that POSIX assumes.
  return { year: year + (year < 69 ? 2000 : 1900), month, day, traits: traits | Trait.decorated };
}

function parseClock(text: string): ParsedTime | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [, hours, minutes, seconds = "0", fraction = "", half, zone, sign, zoneHours = "0", zoneMinutes = "0"] = match;
  if (Number(hours) > (half ? 12 : 23)) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const offset = (sign === "-" ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  let traits = Trait.time | Trait.clock | (zone ? Trait.utc : Trait.local);
  if (offset !== 0) traits |= Trait.decorated;
  if (fraction.length > 6) traits |= Trait.nanoseconds;
  return {
    traits,
    seconds: 60 * (60 * hour + Number(minutes) - offset) + Number(seconds),
    nanoseconds: fraction ? Number(fraction.padEnd(9, "0")) : 0,
  };
}
