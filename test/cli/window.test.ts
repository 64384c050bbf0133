import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { tableFromIPC, tableFromJSON, tableToIPC } from "apache-arrow";
import { expect, onTestFinished, test } from "vitest";
import { COMMAND, runNode } from "../support/command.js";
import { testFolder } from "../support/folders.js";
import { csvOf, mislinked } from "../support/orders.js";
import { rideModel, rides, swapped } from "../support/rides.js";

const rows = swapped(rides(60), 20, 6);
const jsonlOf = (some: object[]) => some.map((row) => `${JSON.stringify(row)}\n`).join("");

async function piping(...flags: string[]) {
  const model = testFolder()("model.json");
  writeFileSync(model, JSON.stringify(await rideModel("named")));
  const child = spawn(process.execPath, [COMMAND, "repair", "-", "-o", "-", "--model", model, ...flags]);
  onTestFinished(() => void child.kill());
  const [chunks, errors]: Buffer[][] = [[], []];
  child.stdout.on("data", (chunk) => chunks.push(chunk));
  child.stderr.on("data", (chunk) => errors.push(chunk));
  const closed = once(child, "close");
  return {
    stdin: child.stdin.on("error", () => {}),
    async until(text: string) {
      while (!Buffer.concat(chunks).includes(text)) await once(child.stdout, "data");
    },
    result: async () => ({
      status: (await closed)[0],
      stdout: Buffer.concat(chunks),
      stderr: String(Buffer.concat(errors)),
    }),
  };
}

test("fit writes a model, which is all that repair and check then need", () => {
  const at = testFolder({ "history.csv": csvOf(swapped(rides(500, 7), 50, 9)), "hour.csv": csvOf(rows.slice(0, 8)) });
  const run = (line: string) => runNode([COMMAND, ...line.split(" ")], { cwd: at() });
  const fitted = run("fit history.csv -o model.json --right fare,billed,payer,receipt --ignore id");
  expect(fitted).toMatchObject({ status: 0, stderr: expect.stringMatching(/^Fitted a model to 500 rows/) });
  expect(run("check hour.csv --model model.json").status).toBe(1);
  expect(run("repair hour.csv -o fixed.csv --model model.json").status).toBe(0);
  expect(readFileSync(at("fixed.csv"), "utf8")).toMatch(/^1,.*,r1,true,rematched,7,/m);
});

test.each([
  ["CSV", csvOf(rows), (line: string) => ({ id: Number(line.split(",")[0]), receipt: line.split(",")[8] })],
  ["JSON Lines", jsonlOf(rows), JSON.parse],
])("%s comes out while its source is quiet, wherever the chunks end", async (name, text, parse) => {
  const pipe = await piping("--window", "1000", "--max-delay", "50");
  const cut = text.indexOf("r39") + (name === "CSV" ? 4 : 6);
  pipe.stdin.write(text.slice(0, cut));
  await pipe.until("r39");
  pipe.stdin.write(text.slice(cut, cut + 9));
  pipe.stdin.end(text.slice(cut + 9, -1));
  const { status, stdout, stderr } = await pipe.result();
  const repaired = String(stdout)
    .split("\n")
    .slice(-60)
    .map((line) => parse(line));
  expect([status, repaired.map(({ id }) => id), mislinked(repaired)]).toEqual([0, rows.map(({ id }) => id), []]);
  expect(stderr).toMatch(/^6 of 60 rows look mislinked/);
});

test("a CSV keeps its spelling, line breaks in quotes included", async () => {
  const spell = (some: typeof rows) => {
    const cell = (value: unknown) => (typeof value === "number" ? value.toFixed(2).replace(".", ",") : `"${value}"`);
    const lines = some.map((row) =>
      Object.values({ ...row, payer: `${row.payer};\r\n""x""` })
        .map(cell)
        .join(";"),
    );
    return `\ufeff${[Object.keys(some[0]).join(";"), ...lines].join("\r\n")}\r\n`;
  };
  const pipe = await piping("--window", "12");
  pipe.stdin.end(spell(rows));
  const { stdout } = await pipe.result();
  expect(String(stdout).replace(/;"?(true|false|link_mismatch)\b.*/g, "")).toBe(spell(rides(60)));
});

test("an Arrow stream comes out before it ends", async () => {
  const bytes = tableToIPC(tableFromJSON(rows), "stream");
  const pipe = await piping("--window", "20");
  pipe.stdin.write(bytes.subarray(0, -8));
  await pipe.until("rematched");
  pipe.stdin.end(bytes.subarray(-8));
  const repaired = tableFromIPC((await pipe.result()).stdout).toArray();
  expect([repaired.length, mislinked(repaired)]).toEqual([60, []]);
});

test.each([
  ["", ""],
  [
    csvOf(rows).split("\n")[0],
    `${csvOf(rows).split("\n")[0]},link_mismatch,link_status,link_source_row,link_mismatch_prob,link_confidence`,
  ],
])("no rows in %j are no error", async (input, output) => {
  const pipe = await piping("--window", "20");
  pipe.stdin.end(input);
  expect(await pipe.result()).toMatchObject({ status: 0, stdout: Buffer.from(output) });
});

test.each([
  [/needs a column "km"/, csvOf(rows).replace("km", "miles")],
  [/line 62: 11 fields/, `${csvOf(rows)}${"1,".repeat(10)}1\n`],
  [/from a pipe/, "PAR1\x15\x04\x15"],
  [/is damaged or is not Arrow/, Buffer.from([255, 255, 255, 255, 4, 0, 0, 0, 1, 2, 3, 4])],
])("fails with %s while the pipe is still open", async (message, input) => {
  const pipe = await piping("--window", "20");
  pipe.stdin.write(input);
  expect(await pipe.result()).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
