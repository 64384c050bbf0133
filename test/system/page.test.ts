import { execSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { tableFromJSON } from "apache-arrow";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { repairTable, type TableOptions } from "../../src/index.js";
import { COMMAND, runNode } from "../support/command.js";
import { FARE_MODEL, fares } from "../support/fares.js";
import { testFolder } from "../support/folders.js";
import { LAGGED_MODEL, lagged } from "../support/lagged.js";
import { linesOf } from "../support/sheet.js";

let browser: Browser;

beforeAll(async () => {
  const executablePath = process.env.CHROMIUM ?? execSync("command -v chromium", { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath });
});

afterAll(() => browser?.close());

/** Leaves many rows to a person. */
const NOISY = fares(0.1, { rows: 600, responses: 2, sigma: 0.12 });

async function open(rows: Record<string, unknown>[], width = 1200, options: Partial<TableOptions> = {}) {
  const html = testFolder()("report.html");
  const { report } = await repairTable(tableFromJSON(rows), { ...FARE_MODEL, id: "id", html, ...options });
  return { report, ...(await visit(html, width)) };
}

/** `faults` gathers console messages, errors, dialogs and requests for anything else. */
async function visit(html: string, width = 1200) {
  const url = pathToFileURL(html).href;
  const page = await browser.newPage({ viewport: { width, height: 900 }, offline: true, hasTouch: true });
  onTestFinished(() => page.close());
  const faults: string[] = [];
  page.on("console", (message) => faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  await page.goto(url);
  await page.locator("canvas").first().waitFor();
  return { page, faults };
}

const shownRows = async (page: Page) =>
  (await page.locator(".list tbody tr td:first-child").allTextContents()).map(Number);

describe.each([1200, 375])("at a width of %i", (width) => {
  test.each([
    ["repaired", fares(0.04)],
    ["clean", fares(0)],
    ["inconclusive", fares(0.04, { responses: 1, sigma: 5 })],
  ])("a page opens with its verdict (%s), draws its charts and fits", async (code, rows) => {
    const { page, report, faults } = await open(rows, width);
    expect(report.verdict.code).toBe(code);
    expect(await page.locator("h1").textContent()).toBe(report.verdict.message);
    await expect.poll(() => page.locator("canvas:visible").count()).toBe(await page.locator(".chart:visible").count());
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(width);
    expect(faults).toEqual([]);
  });
});

test("the flagged rows sort both ways, and can be searched", async () => {
  const { page, faults } = await open(fares(0.04));
  const ascending = (await shownRows(page)).sort((a, b) => a - b);
  expect(ascending.length).toBeGreaterThan(50);
  const heading = page.getByRole("button", { name: "id", exact: true });
  await heading.click();
  expect(await shownRows(page)).toEqual(ascending);
  await heading.click();
  expect(await shownRows(page)).toEqual(ascending.toReversed());

  await page.getByRole("searchbox").fill(String(ascending.at(-1)));
  const found = await shownRows(page);
  expect(found).toContain(ascending.at(-1));
  expect(found.length).toBeLessThan(15);
  expect(await page.locator("#rows output").textContent()).toBe(`${found.length} of ${ascending.length} rows`);
  await page.getByRole("searchbox").fill("");
  expect(await shownRows(page)).toHaveLength(ascending.length);
  expect(faults).toEqual([]);
});

test("a tab shows another response, and a chart answers the pointer, a touch and the keyboard", async () => {
  const { page, faults } = await open(fares(0.04));
  await page.getByRole("button", { name: "y2", exact: true }).click();
  expect(await page.locator("#fit figcaption:visible").allTextContents()).toEqual(["Before y2", "After y2"]);
  const tip = page.locator("#row-order .tip:visible");
  await page.locator("#row-order .u-over").hover();
  expect(await tip.textContent()).toMatch(/^Rows 1\d{3}–/);
  await page.locator("#row-order .u-over").tap({ position: { x: 2, y: 20 } });
  expect(await tip.textContent()).toMatch(/^Rows 0–29/);
  await page.locator("#row-order .chart").press("End");
  expect(await tip.textContent()).toMatch(/^Rows 2970–2999/);
  expect(faults).toEqual([]);
});

test("rows are reviewed by keyboard, survive a reload, and download as a sheet that the command applies", async () => {
  const [at, rows] = [testFolder(), NOISY];
  writeFileSync(at("in.jsonl"), rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
  const repair = (...flags: string[]) =>
    runNode(
      [COMMAND, ..."repair in.jsonl -o out.csv -y y* -x x* --carry receipt --id id --force".split(" "), ...flags],
      { cwd: at() },
    );
  expect(repair("--html", "report.html", "--review", "full.csv").status).toBe(0);
  const { page, faults } = await visit(at("report.html"));
  await page.getByRole("link", { name: /Suspect/ }).press("Enter");
  await expect.poll(() => page.locator("#detail:focus").count()).toBe(1);

  const decided: number[] = [];
  for (const useRowNumber of [false, false, true, false, false]) {
    const id = Number(await page.locator("#detail h3 bdi").textContent());
    const receipts = await page.locator(".compare tr", { hasText: "receipt" }).locator("td").allTextContents();
    if (useRowNumber || !receipts.includes(`r${id}`)) {
      await page.keyboard.type(`r${rows.findIndex(({ receipt }) => receipt === `r${id}`)}\n`);
    } else {
      const key = await page
        .locator(".compare button")
        .nth(receipts.indexOf(`r${id}`))
        .locator("kbd")
        .last()
        .textContent();
      await page.keyboard.press(key ?? "");
    }
    decided.push(id);
  }
  await page.keyboard.press("w");
  await page.keyboard.press("ArrowUp");
  await page.keyboard.press("u");
  expect(new Set(decided).size).toBe(5);

  await page.reload();
  expect(await page.locator("#progress").textContent()).toBe("5 decided");
  const [download] = await Promise.all([page.waitForEvent("download"), page.locator("#download").press("Enter")]);
  await download.saveAs(at("review.csv"));
  const undecided = (await linesOf(at("review.csv"))).map((line) => ({ ...line, decision: null }));
  expect(undecided).toEqual(await linesOf(at("full.csv")));

  expect(repair("--decisions", "review.csv").status).toBe(0);
  const reviewed = (await linesOf(at("out.csv"))).filter((row) => row.link_reviewed === "true");
  expect(reviewed.map(({ receipt }) => receipt).sort()).toEqual(decided.map((id) => `r${id}`).sort());
  expect(faults).toEqual([]);
});

test("a record that is given to two rows is pointed out, and keys decide nothing while the review is out of sight", async () => {
  const { page } = await open(NOISY);
  await page.locator("#detail").focus();
  await page.keyboard.type("r7\nr7\n");
  expect(await page.getByRole("alert").textContent()).toContain(`to ${(await shownRows(page))[0]} too`);
  await page.getByText("Options and files").click();
  await page.keyboard.press("u");
  expect(await page.locator("#progress").textContent()).toBe("2 decided");
});

test("an exact key is the first hit, and Back keeps the search and the list in step", async () => {
  const { page, report } = await open(NOISY);
  const all = await shownRows(page);
  const key = Math.min(...all);
  await page.getByRole("searchbox").fill(String(key));
  const found = await shownRows(page);
  expect([found[0], found.length > 1]).toEqual([key, true]);
  await page.getByRole("link", { name: /Suspect/ }).click();
  await expect.poll(() => shownRows(page)).toHaveLength(report.counts.suspect);
  await page.goBack();
  await expect.poll(() => shownRows(page)).toEqual(found);
  await page.goto("about:blank");
  await page.goBack();
  expect([await page.getByRole("searchbox").inputValue(), await shownRows(page)]).toEqual([String(key), found]);
});

test("a possible shift is confirmed with one button", async () => {
  const { page } = await open(lagged(), 1200, LAGGED_MODEL);
  await page.getByRole("button", { name: "Yes, repair it" }).click();
  await page.reload();
  const [download] = await Promise.all([page.waitForEvent("download"), page.locator("#download").click()]);
  const decisions = testFolder()("review.csv");
  await download.saveAs(decisions);
  const { report } = await repairTable(tableFromJSON(lagged()), { ...LAGGED_MODEL, id: "id", decisions });
  expect(report.causes).toMatchObject([{ repaired: true }]);
});

test("on a phone, keys stay in sight as the list scrolls", async () => {
  const { page } = await open(NOISY, 320);
  const [list, key] = [page.locator(".list"), page.locator(".list tbody td").first()];
  const before = await key.boundingBox();
  expect(await list.evaluate((element) => (element.scrollLeft += 50))).toBe(50);
  expect((await key.boundingBox())?.x).toBe(before?.x);
});

test("markup in names and values stays text", async () => {
  const markup = '</script><img src=x onerror="alert(1)"><!--';
  const rows = fares(0.04).map((row) => ({ ...row, [`x${markup}`]: `${row.id % 2}${markup}` }));
  const { page, faults } = await open(rows, 1200, { id: `x${markup}` });
  expect(await page.locator("#detail h3").textContent()).toContain(markup);
  expect(await page.locator(".list tbody tr").first().textContent()).toContain(markup.slice(0, 15));
  expect(await page.locator("#coefficients").textContent()).toContain(markup.slice(0, 20));
  expect(await page.locator("img").count()).toBe(0);
  expect(faults).toEqual([]);
});
