// A left join on a mistyped reference leaves invoices without their payment. Some invoices are truly unpaid.
import { unshuffle, workIn } from "./support/files.js";
import { countWrong, sql } from "./support/joins.js";

workIn("left-join");
await sql(`
  CREATE TABLE invoices AS SELECT id AS invoice, word(id, 'first') || ' ' || word(id, 'last') AS customer,
    DATE '2025-01-01' + draw(id, 'day', 365) AS sent_on, (draw(id, 'due', 90000) / 100 + 10)::DECIMAL(8, 2) AS due
  FROM range(5000) AS ids(id);

  -- One invoice in ten is unpaid, and one payment in twelve has its reference mistyped.
  COPY (SELECT 'P' || invoice AS payment, if(draw(invoice, 'typo', 12) = 0, invoice + 10000, invoice) AS reference,
      upper(customer) AS payer, sent_on + draw(invoice, 'delay', 20) AS paid_on, due AS paid
    FROM invoices WHERE invoice % 10 > 0) TO 'payments.parquet';

  COPY (FROM invoices LEFT JOIN 'payments.parquet' ON invoice = reference ORDER BY invoice) TO 'joined.parquet';`);

// The keys agree in every row that has a record, right or wrong, so they are no evidence.
unshuffle(
  "repair joined.parquet -o fixed.parquet --records payments.parquet --ignore invoice,reference,payment --report report.json",
);
unshuffle("undo fixed.parquet -o restored.parquet --report report.json");

await countWrong(
  ["joined.parquet", "fixed.parquet"],
  "payment IS DISTINCT FROM if(invoice % 10 > 0, 'P' || invoice, NULL)",
);
