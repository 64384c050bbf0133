// An ASOF join gives each parcel the latest weighing before its scan. One scanner's clock runs behind.
import { unshuffle, workIn } from "./support/files.js";
import { countWrong, sql } from "./support/joins.js";

workIn("asof-join");
await sql(`
  CREATE TABLE parcels AS SELECT id AS parcel, 1 + draw(id, 'scanner', 12) AS scanner,
    TIMESTAMP '2025-03-03 06:00:00' + to_seconds(20 * id + draw(id, 'gap', 10)) AS passed_at,
    draw(id, 'kg', 20000) / 1000 + 0.2 AS declared_kg, 10 + draw(id, 'cm', 90) AS declared_cm
  FROM range(5000) AS ids(id);

  COPY (SELECT parcel AS weighing, passed_at - INTERVAL 1 SECOND AS weighed_at,
      round(declared_kg + draw(parcel, 'wrapping', 100) / 1000, 3) AS kg, declared_cm + draw(parcel, 'tape', 3) AS cm
    FROM parcels) TO 'weighings.parquet';

  -- Scanner 7 is five seconds behind, so its parcels get the weighing of the one before.
  CREATE TABLE scans AS SELECT * EXCLUDE passed_at, passed_at - to_seconds(if(scanner = 7, 5, 0)) AS scanned_at FROM parcels;
  COPY (FROM scans ASOF LEFT JOIN 'weighings.parquet' ON scanned_at >= weighed_at ORDER BY parcel) TO 'joined.parquet';`);

// The join made the two times agree, and the two numbers only serve to count the errors.
unshuffle(
  "repair joined.parquet -o fixed.parquet --records weighings.parquet --ignore parcel,weighing,scanned_at,weighed_at",
);

await countWrong(["joined.parquet", "fixed.parquet"], "weighing IS DISTINCT FROM parcel");
