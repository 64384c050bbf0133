// An ETL job in two parts. At night it fits a model to the history. Every hour it repairs what came, however little.
import { pipeline } from "node:stream/promises";
import { fit, repairStream, writeBatches } from "unshuffle";
import { workIn, writeRows } from "./support/files.js";
import { mixUp, paste } from "./support/plant.js";
import { holdsOwnPayment, tripsAndPayments } from "./support/trips.js";

workIn("nightly-and-hourly");
const { trips, payments } = tripsAndPayments(5300);
const joined = (count, fault) => paste(trips.splice(0, count), fault(payments.splice(0, count)));

// The history need not be clean. The receipts are ignored here only because they give the answer away.
await writeRows(
  "history.parquet",
  joined(5000, (some) => mixUp(some, 0.03)),
);
await fit({
  input: "history.parquet",
  output: "model.json",
  right: "fare,billed_*,receipt",
  ignore: "trip_id,receipt",
});

const hours = {
  "03h": joined(1, (some) => some),
  "04h": joined(9, (some) => some.with(2, some[6]).with(6, some[2])),
  // Every row is wrong, so the batch could have learnt nothing from itself.
  "05h": joined(40, (some) => some.toReversed()),
  // Every row is right, and a new terminal reports metres.
  "06h": joined(250, (some) => some.map((payment) => ({ ...payment, billed_km: 1000 * payment.billed_km }))),
};

for (const [hour, rows] of Object.entries(hours)) {
  const stage = repairStream({ model: "model.json" }).on("report", ({ verdict, warnings }) => {
    const wrong = rows.filter((row) => !holdsOwnPayment(row)).length;
    console.log(`${hour}, ${wrong} wrong: ${verdict.message}`);
    for (const { message } of warnings) console.log(`     ${message}`);
  });
  await pipeline(rows, stage, writeBatches(`${hour}.parquet`));
}
