// Payments beside a bank's records of them: names, towns, dates and amounts, none of which identifies a row alone.
import { literal } from "../../test/support/duckdb.js";
import { withDuckDb } from "./duckdb.js";

/** How to repair the table. `id` numbers the rows, and `owner` is the row whose record a row holds. */
export const PAYMENTS = { right: "bank_*,owner", ignore: "id,owner" };

export const MISLINKED_SHARE = 0.05;

/**
 * Names come from 3,000 first names and 60,000 surnames. The bank writes them in capitals, and in half of all rows
 * drops a letter or keeps only an initial. It lacks a tenth of the towns, books 0 to 3 days late, and takes a fee of
 * up to 3% from half of the amounts. The mislinked rows are drawn at random, and pass their records round in a ring.
 */
const statements = (rows: number) => `
  CREATE MACRO draw(id, purpose, choices) AS (hash(id || purpose) % choices)::INTEGER;
  CREATE MACRO sound(k) AS 'bcdfghjklmnpqrstvwyz'[k % 20 + 1] || 'aeiou'[k // 20 % 5 + 1];
  CREATE MACRO spell(k) AS sound(k * 61) || sound(k // 100 + k * 3) || sound(k // 10000 + k * 13);

  CREATE TABLE sent AS SELECT id,
    spell(draw(id, 'first', 3000)) || ' ' || spell(draw(id, 'last', 60000)) AS payer,
    spell(draw(id, 'town', 500)) AS town,
    DATE '2025-01-01' + draw(id, 'day', 365) AS sent_on,
    round(exp(7 * draw(id, 'amount', 70000) / 70000), 2) AS amount
  FROM range(${rows}) AS ids(id);

  CREATE TABLE booked AS SELECT id AS owner,
    upper([payer[:3] || payer[5:], payer[1] || payer[7:], payer, payer][draw(id, 'spelling', 4) + 1]) AS bank_name,
    if(draw(id, 'blank', 10) = 0, NULL, town) AS bank_town,
    sent_on + draw(id, 'delay', 4) AS bank_date,
    round(amount * (1 - draw(id, 'charged', 2) * draw(id, 'fee', 30) / 1000), 2) AS bank_amount
  FROM sent;

  CREATE TABLE ring AS SELECT id, coalesce(lead(id) OVER round, first(id) OVER round) AS donor
  FROM (SELECT id FROM sent ORDER BY hash(id || 'mislinked'), id LIMIT ${Math.round(MISLINKED_SHARE * rows)})
  WINDOW round AS (ORDER BY hash(id || 'ring'), id);`;

/** The format follows the path's extension. */
export async function writePayments(path: string, rows: number): Promise<string> {
  const joined =
    "SELECT sent.*, booked.* FROM sent LEFT JOIN ring USING (id) JOIN booked ON owner = coalesce(donor, id)";
  await withDuckDb((db) => db.run(`${statements(rows)} COPY (${joined} ORDER BY id) TO ${literal(path)}`));
  return path;
}

/** Goes by `owner` alone, so it scores any tool's output. */
export async function scorePayments(input: string, repaired: string) {
  const select = `
    SELECT count_if(was.owner <> id)::INTEGER, count_if(was.owner <> id AND now.owner = id)::INTEGER,
      count_if(was.owner = id AND now.owner IS DISTINCT FROM id)::INTEGER
    FROM ${literal(input)} AS was LEFT JOIN ${literal(repaired)} AS now USING (id)`;
  const [counts] = await withDuckDb(async (db) => (await db.runAndReadAll(select)).getRows());
  const [wrong, fixed, broken] = counts.map(Number);
  return { wrong, fixed, broken };
}
