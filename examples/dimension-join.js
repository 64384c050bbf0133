// Orders joined to their customers, where 2% of the orders carry a wrong customer number.
import { unshuffle, workIn } from "./support/files.js";
import { countWrong, sql } from "./support/joins.js";

workIn("dimension-join");
await sql(`
  COPY (SELECT id AS customer_id, word(id, 'first') || ' ' || word(id, 'last') AS name, word(id % 40, 'town') AS town
    FROM range(400) AS ids(id)) TO 'customers.csv';

  CREATE TABLE orders AS SELECT id AS order_id, upper(name) AS ship_to, town AS ship_town,
    if(draw(id, 'slip', 50) = 0, draw(id, 'wrong', 400), customer_id) AS customer_id
  FROM range(5000) AS ids(id) JOIN 'customers.csv' ON customer_id = draw(id, 'customer', 400);

  COPY (FROM orders JOIN 'customers.csv' USING (customer_id) ORDER BY order_id) TO 'joined.parquet';`);

// Both tables have customer_id, so it is part of the record and gets mended with it.
unshuffle("repair joined.parquet -o fixed.parquet --records customers.csv");

// Without the table of customers, other orders still hold the records.
unshuffle("repair joined.parquet -o alone.parquet --records joined.parquet --right customer_id,name,town");

await countWrong(
  ["joined.parquet", "fixed.parquet", "alone.parquet"],
  "customer_id != draw(order_id, 'customer', 400)",
);
