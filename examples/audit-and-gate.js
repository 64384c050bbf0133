// A CI job that stops a mislinked table, repairs it, has the doubtful rows reviewed, and lets the result through.
import { readRows, unshuffle, workIn, writeRows } from "./support/files.js";
import { mixUp, paste } from "./support/plant.js";
import { holdsOwnPayment, tripsAndPayments } from "./support/trips.js";

// With one response fewer than the table offers, some rows are left to a person.
const MODEL = "-y billed_km,billed_minutes -x km,minutes --carry fare,receipt --id trip_id";
const passesGate = (table) => unshuffle(`check ${table} ${MODEL} --max-mismatch-rate 0.01`) === 0;
const countWrong = async (table) => (await readRows(table)).filter((row) => !holdsOwnPayment(row)).length;

workIn("audit-and-gate");
const { trips, payments } = tripsAndPayments(5000);
await writeRows("trips.parquet", paste(trips, mixUp(payments, 0.04)));

if (!passesGate("trips.parquet")) {
  unshuffle(`repair trips.parquet -o first.parquet ${MODEL} --review review.csv --html review.html`);

  // A person would do this in review.html or in a spreadsheet. This one can look up which receipt a trip has.
  const sheet = await readRows("review.csv");
  for (const line of sheet.filter(({ status }) => status !== "rematched")) {
    const rank = [1, 2, 3].find((rank) => line[`candidate_${rank}_receipt`] === `R-${line.trip_id}`);
    line.decision = rank ? String(rank) : "wrong";
  }
  await writeRows("decided.csv", sheet);

  unshuffle(`repair trips.parquet -o fixed.parquet ${MODEL} --decisions decided.csv --report report.json`);
  const [before, after] = [await countWrong("first.parquet"), await countWrong("fixed.parquet")];
  console.log(`\nWrong rows after the repair: ${before}. After the review: ${after}.`);

  // The report is all that it takes to go back.
  unshuffle("undo fixed.parquet -o restored.parquet --report report.json");

  process.exitCode = passesGate("fixed.parquet") ? 0 : 1;
}
