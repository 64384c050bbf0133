// Invoices and their payments, with the right link known, and the faults of joins that are no permutation.
import { Random } from "../../src/base/random.js";
import { range } from "./simulate.js";

export const PAYMENT = ["receipt", "payer", "paid"];
/** The numbers say whose payment a row holds, and so may not be evidence. */
export const UNSEEN = { ignore: "id,receipt", threads: 1 };

export type Invoice = { id: number; customer: string; due: number };
export type Payment = { receipt: number; payer: string; paid: number };
export type Joined = Invoice & { [Name in keyof Payment]: Payment[Name] | null };

export function invoices(count: number, seed = 1): { left: Invoice[]; payments: Payment[]; random: Random } {
  const random = new Random(seed);
  const word = () =>
    range(3)
      .map(() => "bcdfghklmnprstvz"[random.below(16)] + "aeiou"[random.below(5)])
      .join("");
  const left = range(count).map((id) => ({
    id,
    customer: `${word()} ${word()}`,
    due: 10 + random.below(90_000) / 100,
  }));
  const payments = left.map(({ id, customer, due }) => ({
    receipt: id,
    payer: customer.toUpperCase(),
    paid: Math.round(100 * due - random.below(50)) / 100,
  }));
  return { left, payments, random };
}

/** Every tenth row has a copy of the next row's payment, and every tenth, from row 5, has none. */
export function spoiled(left: Invoice[], payments: Payment[]): Joined[] {
  const none = { receipt: null, payer: null, paid: null };
  return left.map((invoice, k) => ({ ...invoice, ...(k % 10 === 5 ? none : payments[k % 10 === 0 ? k + 1 : k]) }));
}
