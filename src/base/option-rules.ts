// What an option is, the kinds of value that options hold, and how a caller's values are checked.
import { inspect } from "node:util";
import { distance } from "fastest-levenshtein";
import { UnshuffleError } from "./errors.js";

/** What a caller may give, and the one form in which the program then sees it. */
export interface Rule<Value, Settled = Value> {
  expected: string;
  allows(value: unknown): boolean;
  settle(value: Value): Settled;
  /** How a flag's text becomes the value, where it is not the text itself. */
  spelling?: "repeated" | "number" | "share" | "bytes";
}

export interface Option<Value = never, Settled = unknown> extends Rule<Value, Settled> {
  fallback: Settled;
  /** In commander's syntax. Absent where only the library takes the option. */
  flag?: string;
  help?: string;
}

export type Group = Record<string, Option>;

/** A group as callers write it. Editors show the comment of each entry. */
export type Given<Options extends Group> = { [Name in keyof Options]?: Parameters<Options[Name]["settle"]>[0] };
export type Settled<Options extends Group> = { [Name in keyof Options]: Options[Name]["fallback"] };

export function option<Value, Settled, Fallback extends Settled | null | undefined>(
  rule: Rule<Value, Settled>,
  fallback: Fallback,
  flag?: string,
  help?: string,
): Option<Value, Settled | Extract<Fallback, null | undefined>> {
  return { ...rule, fallback: fallback as Settled, flag, help };
}

export function rule<Value>(expected: string, allows: Rule<Value>["allows"], spelling?: Rule<Value>["spelling"]) {
  return { expected, allows, spelling, settle: (value) => value } as Rule<Value>;
}

const isText = (value: unknown) => typeof value === "string";
const isAtLeast = (least: number, value: unknown) => typeof value === "number" && value >= least;

export const TEXT = rule<string>("some text", (value) => isText(value) && value !== "");
export const BOOLEAN = rule<boolean>("true or false", (value) => typeof value === "boolean");
export const SHARE = rule<number>("a number from 0 to 1", (p) => isAtLeast(0, p) && Number(p) <= 1, "share");
export const AMOUNT = rule<number>("a number, 0 or more", (x) => isAtLeast(0, x) && x !== Infinity, "number");
export const BYTES = rule<number>("a number of bytes, 0 or more", (value) => isAtLeast(0, value), "bytes");
export const TEXTS = rule<readonly string[]>("a list of texts", (x) => Array.isArray(x) && x.every(isText), "repeated");

export const wholeNumber = (least: number) =>
  rule<number>(`a whole number, ${least} or more`, (n) => Number.isSafeInteger(n) && isAtLeast(least, n), "number");

export const oneOf = <Value extends string>(...choices: Value[]) =>
  rule<Value>(`one of ${choices.join(", ")}`, (value) => choices.some((choice) => choice === value));

/** One text or several, always seen as an array. */
export const listOf = (expected: string): Rule<string | readonly string[], string[]> => ({
  ...rule(expected, (value) => [value].flat().every(isText), "repeated"),
  settle: (value) => [value].flat(),
});

/** A count, where Infinity and null mean that there is no limit. */
export const LIMIT: Rule<number, number | null> = {
  ...wholeNumber(0),
  allows: (value) => value === Infinity || wholeNumber(0).allows(value),
  settle: (value) => (value === Infinity ? null : value),
};

/** Checks a group's options and fills in the defaults. Callers need not be typed, and null counts as not given. */
export function settle<Options extends Group>(group: Options, given: Given<NoInfer<Options>>): Settled<Options> {
  const settled = Object.entries(group).map(([name, { allows, expected, settle, fallback }]) => {
    const value = given[name] ?? fallback;
    if (value === undefined || value === null) return [name, fallback];
    if (allows(value)) return [name, settle(value as never)];
    const shown = inspect(value, { depth: 0, compact: true, breakLength: Infinity, maxStringLength: 60 });
    throw new UnshuffleError("INVALID_OPTION", `The option ${name} must be ${expected}, not ${shown}.`);
  });
  return Object.fromEntries(settled);
}

/** Shorter names lie one slip away from too many other words. */
const MIN_LETTERS = 5;

/** Case and separators do not count, nor the `no` of a negated flag. */
const fold = (name: string) => name.replace(/^no(?=[A-Z_-])|[-_]/g, "").toLowerCase();

/**
 * An ignored `blocks` or `carrry` would move records that must not move, or leave half of each behind. Keys that
 * resemble no option pass, because callers hand over objects that hold settings of their own.
 */
export function refuseMisspelt(given: object, names: readonly string[]): void {
  for (const key of Object.keys(given).filter((key) => !names.includes(key))) {
    const meant = names.find((name) => distance(fold(key), fold(name)) <= (name.length >= MIN_LETTERS ? 1 : 0));
    if (meant) {
      throw new UnshuffleError("INVALID_OPTION", `There is no option ${JSON.stringify(key)}. Did you mean ${meant}?`);
    }
  }
}
