import { crc32 } from "node:zlib";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { listZip } from "../../../connectors/zip/index.js";
import { testFolder } from "../../support/folders.js";
import { type ZipSettings, zipOf } from "../../support/zip.js";

const CITIES = ["city=Zürich/t.csv", "city=Zörich/t.csv", "city=Bern/t.csv"];

async function namesRead(names: (string | Uint8Array)[], settings?: ZipSettings): Promise<string[]> {
  const at = testFolder({
    "a.zip": zipOf(
      names.map((name) => [name, "x"]),
      settings,
    ),
  });
  return (await listZip(at("a.zip"), "a.zip")).map(({ segments }) => segments.join("/"));
}

test.each(["cp437", "utf8"])("names in %s without the UTF-8 flag", async (encoding) =>
  expect(await namesRead(CITIES.map((name) => iconv.encode(name, encoding)))).toEqual(CITIES),
);

test("flagged names stay UTF-8 beside CP437, in a directory of any length", async () => {
  const many = Array.from({ length: 3000 }, (_, k) => `é${k}.csv`);
  expect(await namesRead(["東.csv", ...many.map((name) => iconv.encode(name, "cp437"))])).toEqual(["東.csv", ...many]);
});

test("a Unicode path stands for the name whose checksum it holds, and for no other", async () => {
  const legacy = iconv.encode("Киев.csv", "cp866");
  const field = Buffer.concat([Buffer.alloc(9), Buffer.from("Киев.csv")]);
  field.writeUInt16LE(0x7075);
  field.writeUInt16LE(field.length - 4, 2);
  field.writeUInt8(1, 4);
  field.writeUInt32LE(crc32(legacy), 5);
  const names = await namesRead([legacy, iconv.encode("ü.csv", "cp437")], { extra: () => field });
  expect(names).toEqual(["Киев.csv", "ü.csv"]);
});
