import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { findInputs } from "../../src/io/find-inputs.js";
import { testFolder } from "../support/folders.js";

const folderOf = (...paths: string[]) => testFolder(Object.fromEntries(paths.map((path) => [path, "x"])));
const layouts = async (input: string | string[]) =>
  (await findInputs(input)).files.map(({ layout }) => layout.join("/"));

test("a folder lists in natural order", async () => {
  const ordered = ["m=2/part-9.csv", "m=2/part-10.csv", "m=10/part-0.csv", "m=10a/part-0.csv"];
  expect(await layouts(folderOf(...ordered)())).toEqual(ordered);
});

test.each(["", "**"])("markers and checksums are ignored, and other hidden names are listed (%j)", async (glob) => {
  const clutter = ["_SUCCESS", ".a.csv.crc", "a.csv.md5", ".git/a.csv", "d_$folder$", "_day=1/._a.csv"];
  const at = folderOf("_day=1/a.csv", "_temporary/0/a.csv", "_day=1/.b.csv", "_c.csv", ...clutter);
  const { files, leftOut } = await findInputs(at(glob));
  expect(files.map(({ layout }) => layout.join("/"))).toEqual(["_day=1/a.csv"]);
  expect(new Set(leftOut)).toEqual(new Set(["_temporary", "_day=1/.b.csv", "_c.csv"].map(at)));
});

test.each(["", "**", "*", "*/*.csv"])("no rule about file names drops a folder (%j)", async (glob) => {
  const paths = [".k=1", "k=.crc", "k=a.md5", "k=a_$folder$", "old.md5"].map((folder) => `${folder}/a.csv`);
  expect(await layouts(folderOf(...paths)(glob))).toEqual(paths);
});

test.each(["in", "in/*", "in/*/*.csv", "in/**"])("a partition that is a link is read (%j)", async (glob) => {
  const at = folderOf("in/k=1/a.csv", "elsewhere/a.csv");
  symlinkSync(at("elsewhere"), at("in/k=2"));
  expect(await layouts(at(glob))).toEqual(["k=1/a.csv", "k=2/a.csv"]);
});

test("a glob lists the broken links that it passes, and a folder its pipes", async () => {
  const at = folderOf("a.csv", "in/a.csv");
  symlinkSync(at("gone"), at("link"));
  execFileSync("mkfifo", [at("in/b.csv")]);
  expect((await findInputs(at("*/a.csv"))).leftOut).toEqual([at("link")]);
  expect((await findInputs(at("in"))).leftOut).toEqual([at("in/b.csv")]);
});

test("named files keep their order, and their layouts start at the folder that they share", async () => {
  const at = folderOf("data/y=1/a.csv", "data/y=2/a.csv");
  expect(await layouts([at("data/y=2/a.csv"), at("data/y=1")])).toEqual(["y=2/a.csv", "y=1/a.csv"]);
  expect(await layouts(at("data/y=2/a.csv"))).toEqual(["a.csv"]);
});

test("a glob matches files and folders, and its layouts start where it does", async () => {
  const at = folderOf("y=1/a.csv", "y=1/b.txt", "z/c.csv");
  expect(await layouts(at("y=*/*.csv"))).toEqual(["y=1/a.csv"]);
  expect(await layouts(at("y=*"))).toEqual(["y=1/a.csv", "y=1/b.txt"]);
  expect(await layouts(at("**/*.csv"))).toEqual(["y=1/a.csv", "z/c.csv"]);
});

test("an exact name wins over a glob", async () => {
  expect(await layouts(folderOf("a[1].csv", "a1.csv")("a[1].csv"))).toEqual(["a[1].csv"]);
});

test.each(["absent.csv", "*.parquet", "absent/*.csv", "a.csv/b.csv"])("%s is not found", (path) =>
  expect(findInputs(folderOf("a.csv")(path))).rejects.toMatchObject({ code: "INPUT_NOT_FOUND" }),
);

test("a file that would be read twice is refused, and so is a loop of links", async () => {
  const at = folderOf("data/a.csv", "loop/a.csv");
  symlinkSync(at("data/a.csv"), at("link.csv"));
  symlinkSync(at("loop"), at("loop/again"));
  await expect(findInputs([at("data"), at("link.csv")])).rejects.toThrow(/twice/);
  await expect(findInputs(at("loop"))).rejects.toThrow(/twice/);
});

test("a broken link in a folder is an error, since its rows would go missing", async () => {
  const at = folderOf("a.csv");
  symlinkSync(at("gone.csv"), at("b.csv"));
  for (const input of [at(), at("*.csv")]) await expect(findInputs(input)).rejects.toThrow(/b\.csv.*no such file/);
});

test("a Delta Lake table is not taken for a plain folder", () =>
  expect(findInputs(folderOf("a.parquet", "_delta_log/0.json")())).rejects.toThrow(/Delta Lake/));
