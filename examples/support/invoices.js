// Made-up invoices and the bank's records of their payments. The truth is known: invoice n has the receipt "R-n".
import { random } from "./plant.js";

const SYLLABLES = "an bel car dor el fin gar hol is jen kor lam mar nor os pet ras sol tor ul vin wes".split(" ");
const DAY = 86_400_000;

const below = (count) => Math.floor(count * random());
const word = (length) => Array.from({ length }, () => SYLLABLES[below(SYLLABLES.length)]).join("");
const capital = (text) => text[0].toUpperCase() + text.slice(1);

/** A bank writes names in capitals, and often shortens the first or drops a letter. */
function asTheBankWrites(name) {
  const [first, last] = name.toUpperCase().split(" ");
  return [`${first} ${last}`, `${first[0]}. ${last}`, `${last}, ${first}`, `${first} ${last.slice(0, -1)}`][below(4)];
}

/** The left table, and the right one in the same order. */
export function invoicesAndPayments(count) {
  const invoices = Array.from({ length: count }, (_, invoice) => ({
    invoice,
    customer: `${capital(word(2))} ${capital(word(3))}`,
    sent_on: new Date(Date.UTC(2025, 0, 1) + below(365) * DAY),
    amount: Math.round(1000 * Math.exp(5 * random())) / 100,
  }));
  const payments = invoices.map(({ invoice, customer, sent_on, amount }) => ({
    pay_name: random() < 0.05 ? null : asTheBankWrites(customer),
    pay_date: new Date(sent_on.getTime() + below(4) * DAY),
    pay_amount: random() < 0.7 ? amount : Math.round(98 * amount) / 100,
    pay_receipt: `R-${invoice}`,
  }));
  return { invoices, payments };
}
