// Plants two kinds of link error in a Parquet table, repairs it with the command, and compares with the truth.
import { join } from "node:path";
import { readRows, unshuffle, workIn, writeRows } from "./support/files.js";
import { invoicesAndPayments } from "./support/invoices.js";
import { mixUp, paste } from "./support/plant.js";
import { printScore } from "./support/score.js";

const folder = workIn("demo");
const { invoices, payments } = invoicesAndPayments(20_000);

// One payment arrives 300 rows late, so that those between move up by one. Then 2% are mixed up at random.
const slipped = payments.toSpliced(12_000, 1).toSpliced(12_300, 0, payments[12_000]);
const joined = paste(invoices, mixUp(slipped, 0.02));
await writeRows("joined.parquet", joined);

// The receipts would give the answer away, so they only score the result.
unshuffle("repair joined.parquet -o fixed.parquet --right pay_* --ignore pay_receipt --id invoice --html report.html");

printScore(joined, await readRows("fixed.parquet"), (row) => row.pay_receipt === `R-${row.invoice}`);
console.log(`\nOpen ${join(folder, "report.html")} to see what was done, and why.`);
