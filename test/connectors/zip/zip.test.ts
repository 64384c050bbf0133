import { writeFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { listZip } from "../../../connectors/zip/index.js";
import { UnshuffleError } from "../../../src/base/errors.js";
import { Random } from "../../../src/base/random.js";
import { testFolder } from "../../support/folders.js";
import { zipOf } from "../../support/zip.js";

async function read(path: string): Promise<[string, string][]> {
  const entries: [string, string][] = [];
  for (const { segments, bytes } of await listZip(path, "data.zip"))
    entries.push([segments.join("/"), await text(bytes())]);
  return entries;
}

const unzipped = (archive: Buffer) => read(testFolder({ "data.zip": archive })("data.zip"));

const ENTRIES: [string, string][] = [
  ["año=2020/a.csv", "x,y\n1,2\n".repeat(20)],
  ["empty.csv", ""],
  ["empty.csv", "the same name again"],
];

test.each([{ method: 0 }, { method: 8 }, { method: 8, flags: 8 }])("reads every entry with %o", async (settings) => {
  expect(await unzipped(zipOf([["año=2020/", ""], ...ENTRIES], settings))).toEqual(ENTRIES);
});

test("takes backslashes for folder separators", async () => {
  expect(await unzipped(zipOf([[".\\part\\a.csv", "x"]]))).toEqual([["part/a.csv", "x"]]);
});

test.each(["../../up.csv", "a/../../up.csv", "/root.csv", "C:\\root.csv", "a\\..\\..\\up.csv"])(
  "refuses the name %s",
  (name) => expect(unzipped(zipOf([[name, "x"]]))).rejects.toThrow(/points outside/),
);

test.each([
  [{ flags: 1 }, /is encrypted/],
  [{ method: 12 }, /compression method 12/],
  [{ size: 10 }, /fails its checksum/],
])("refuses an entry with %o", (settings, message) =>
  expect(unzipped(zipOf(ENTRIES, settings))).rejects.toThrow(message),
);

test("a truncated or damaged archive gives a clear error, and never other content", async () => {
  const random = new Random(1);
  const path = testFolder()("data.zip");
  const contents = new Set(ENTRIES.map(([, content]) => content));
  let refusals = 0;
  for (let trial = 0; trial < 600; trial++) {
    const archive = zipOf(ENTRIES, { method: trial % 2 ? 0 : 8, flags: 8 });
    const isCut = trial % 3 === 0;
    if (!isCut) archive[random.below(archive.length)] ^= 1 + random.below(255);
    writeFileSync(path, isCut ? archive.subarray(0, random.below(archive.length)) : archive);
    const result = await read(path).catch((error: unknown) => error);
    if (Array.isArray(result)) expect(result.filter(([, content]) => !contents.has(content))).toEqual([]);
    else {
      expect(result).toBeInstanceOf(UnshuffleError);
      refusals++;
    }
  }
  expect(refusals).toBeGreaterThan(300);
});
