import { expect, test } from "vitest";
import { UnshuffleError } from "../../../src/base/errors.js";
import { Random } from "../../../src/base/random.js";
import type { Format } from "../../../src/io/formats.js";
import { range } from "../../support/simulate.js";
import { arrowRows, openText, permuted, stageColumn } from "../../support/text.js";

const CSV = `Title\r\nid;price;day;note\r\n${range(6)
  .map((k) => `${k};1.23${k},5;1${k}.02.2020 10:00;"é ""${k}""\n;"\r\n`)
  .join("")}`;
const JSONL = range(6)
  .map((k) => `{"id":${k},"price":-${k}.5e1,"tags":[{"a":null},true],"note":"é\\n\\u00e9"}\n`)
  .join("");
const SYNTAX = Buffer.from('",;\t\r\n\0\\{}[]:.-e9 ');

function damage(intact: Buffer, random: Random): Buffer {
  const bytes = Buffer.from(intact.subarray(0, random.below(3) === 0 ? random.below(intact.length) : undefined));
  for (let flips = random.below(4); flips > 0; flips--) {
    bytes[random.below(bytes.length)] = random.below(2) ? SYNTAX[random.below(SYNTAX.length)] : random.below(256);
  }
  return bytes;
}

/** Every pass must see the same rows, and a rewritten file must hold them all. */
async function readEveryWay(format: Format, bytes: Buffer): Promise<void> {
  const source = await openText(format, bytes);
  const [count] = await source.rowCounts();
  expect(await arrowRows(source)).toHaveLength(count);
  const sources = range(count).reverse();
  const rewritten = await openText(format, await permuted(source, source.columnNames.slice(-1), sources));
  if (count > 0) expect((await stageColumn(rewritten, "from", "number")).values).toEqual(sources);
  for (const name of source.columnNames) expect((await stageColumn(source, name)).values).toHaveLength(count);
}

test.each<[string, Format, Buffer]>([
  ["CSV", "csv", Buffer.from(CSV)],
  ["UTF-16 CSV", "csv", Buffer.from(`\ufeff${CSV}`, "utf16le")],
  ["JSON Lines", "jsonl", Buffer.from(JSONL)],
])("truncated or damaged %s is read consistently, or refused in one line", async (_, format, intact) => {
  await readEveryWay(format, intact);
  const random = new Random(1);
  for (let trial = 0; trial < 150; trial++) {
    const bytes = damage(intact, random);
    await readEveryWay(format, bytes).catch((error) => {
      if (!(error instanceof UnshuffleError)) throw new Error(JSON.stringify(`${bytes}`), { cause: error });
      expect(error.message).not.toContain("\n");
      expect(error.code, JSON.stringify(`${bytes}`)).not.toBe("INPUT_CHANGED");
    });
  }
});
