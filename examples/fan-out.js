// A join on too coarse a key pairs every trip of a driver's day with every fare of that day.
import { unshuffle, workIn } from "./support/files.js";
import { countWrong, sql } from "./support/joins.js";

workIn("fan-out");
await sql(`
  CREATE TABLE trips AS SELECT id AS trip, draw(id, 'driver', 100) AS driver, draw(id, 'day', 100) AS day,
    draw(id, 'km', 2500) / 100 + 1 AS km, 5 + draw(id, 'minutes', 50) AS minutes
  FROM range(4000) AS ids(id);

  CREATE TABLE fares AS SELECT driver, day, trip AS receipt,
    round(3 + 1.6 * km + 0.4 * minutes + draw(trip, 'extras', 20) / 100, 2) AS fare
  FROM trips;

  COPY (FROM trips JOIN fares USING (driver, day) ORDER BY trip, fare) TO 'joined.parquet';`);

// The summary notes that rows repeat, and suggests --unique.
unshuffle("check joined.parquet --right fare,receipt --ignore receipt");
unshuffle("repair joined.parquet -o marked.parquet --right fare,receipt --ignore receipt --unique trip");

// No row is dropped. That is left to a filter, which gives one row for each trip.
await sql("COPY (FROM 'marked.parquet' WHERE link_status != 'surplus') TO 'fixed.parquet'");
await countWrong(["joined.parquet", "fixed.parquet"], "receipt != trip");
