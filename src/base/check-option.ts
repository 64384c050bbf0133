import { inspect } from "node:util";
import { UnshuffleError } from "./errors.js";

/** What an option may hold, and how to say so. */
export interface Rule<Value> {
  expected: string;
  allows(value: unknown): value is Value;
}

export function rule<Value>(expected: string, allows: (value: unknown) => boolean): Rule<Value> {
  return { expected, allows: (value): value is Value => allows(value) };
}

export const TEXT = rule<string>("some text", (value) => typeof value === "string" && value !== "");
export const BOOLEAN = rule<boolean>("true or false", (value) => typeof value === "boolean");
export const PROBABILITY = rule<number>(
  "a number from 0 to 1",
  (value) => typeof value === "number" && value >= 0 && value <= 1,
);

export const wholeNumber = (least: number) =>
  rule<number>(`a whole number, ${least} or more`, (value) => Number.isSafeInteger(value) && Number(value) >= least);

export const oneOf = <Value extends string>(...choices: Value[]) =>
  rule<Value>(`one of ${choices.join(", ")}`, (value) => choices.some((choice) => choice === value));

/** Callers need not be typed, so the value may be anything. Null counts as not given. */
export function checkOption<Value>(name: string, value: unknown, { expected, allows }: Rule<Value>): Value | undefined {
  if (value === undefined || value === null) return undefined;
  if (allows(value)) return value;
  const shown = inspect(value, { depth: 0, compact: true, breakLength: Infinity, maxStringLength: 60 });
  throw new UnshuffleError("INVALID_OPTION", `The option ${name} must be ${expected}, not ${shown}.`);
}
