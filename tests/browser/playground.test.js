// Drives the playground in headless Chromium: `npm ci && cargo test && npm test`.
// FORMULAD_BINARY and CHROMIUM name other programs, and SCREENSHOTS a folder for pictures.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

/** @import { Page } from "playwright-core" */

/** @param {string[]} flags @returns {Promise<string>} */
async function serve(...flags) {
  const binary = process.env.FORMULAD_BINARY ?? "target/debug/formulad";
  const server = spawn(binary, ["--listen", "127.0.0.1:0", "--store", "memory", "--log-format", "json", ...flags]);
  after(() => server.kill());
  const [line] = await once(server.stderr, "data");
  return JSON.parse(line).url;
}

const keys = join(mkdtempSync(join(tmpdir(), "formulad-")), "keys");
writeFileSync(keys, "ann:sesame");
const [url, lockedUrl] = [await serve(), await serve("--api-keys-file", keys)];
const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath });
after(() => browser.close());

/**
 * A test on a fresh page. It also fails on any error of a script, breach of the policy, or request to elsewhere.
 * @param {string} name @param {(page: Page) => Promise<void>} steps @param {{address?: string}} [options]
 */
function scenario(name, steps, { address = url, ...options } = {}) {
  test(name, async () => {
    const context = await browser.newContext({ viewport: { width: 1200, height: 1000 }, permissions: ["clipboard-read", "clipboard-write"], ...options });
    const page = await context.newPage();
    page.setDefaultTimeout(15_000);
    /** @type {string[]} */
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
    page.on("request", (request) => /^(http:\/\/127\.0\.0\.1:|blob:|data:)/.test(request.url()) || faults.push(request.url()));
    await page.goto(address);
    await steps(page);
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name.replaceAll(/\W+/g, "-")}.png`), fullPage: true });
    await context.close();
    assert.deepEqual(faults, []);
  });
}

/** @param {Page} page @param {string} selector @param {string | RegExp} hasText */
const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
/** @param {Page} page @param {string} selector */
const drawn = (page, selector) => page.locator(`${selector} img`).evaluate((image) => image.decode());
/** @param {Page} page @param {string} name */
const click = (page, name) => page.getByRole("button", { name, exact: true }).click();

scenario("computed text is shown as text", async (page) => {
  await page.fill("#formula", '"<img src=x>" & date(2026, 12, 19)');
  await shows(page, ".value", /^<img src=x>2026-12-19$/);
  await shows(page, "#mirror .text", '"<img src=x>"');
  assert.equal(await page.locator("#result img").count(), 0);
  await page.fill("#formula", '["a", ""]');
  await shows(page, ".value", '["a", ""]');
  await page.fill("#formula", 'left("a", 0)');
  await shows(page, "#result", "The value is blank.");
});

scenario("typing previews, and only Enter writes", async (page) => {
  await page.fill("#formula", "r = 6*7");
  await shows(page, ".value", /^42$/);
  await page.fill("#formula", "r");
  await shows(page, "#result", "unknown name");
  await page.fill("#formula", "r = 2; area(x) := pi*x²");
  await page.press("#formula", "Enter");
  await shows(page, "#names", "area(x) := pi*x^2");
  await page.fill("#script-name", "setup");
  await click(page, "Add");
  await shows(page, "#names", "setup:");
  await click(page, "Delete setup");
  await page.getByRole("button", { name: "Delete setup" }).waitFor({ state: "detached" });
  await page.reload();
  await shows(page, "#names", "r = 2");
  await drawn(page, "#sweep-output");
});

scenario("the underline stays right after an emoji", async (page) => {
  await page.fill("#formula", "`😀👍` = 1; price = 2; 3*pirce + 1");
  await shows(page, "#result", "did you mean price?");
  assert.equal(await page.textContent("#mirror mark"), "pirce");
  assert.equal(await page.textContent("#mirror"), await page.inputValue("#formula"));
});

scenario("completion, tabs and settings work by keyboard", async (page) => {
  await drawn(page, "#sweep-output");
  await page.fill("#formula", "");
  await page.keyboard.type("2sq");
  for (const key of ["ArrowDown", "Tab", "9", ")"]) await page.keyboard.press(key);
  await shows(page, ".value", /^6$/);
  await page.press("#tab-sweep", "ArrowRight");
  await shows(page, "#tree", "sqrt");
  assert.deepEqual(await page.locator("#steps td").allTextContents(), ["sqrt", "9", "3", "*", "2, 3", "6"]);
  for (const [id, value] of Object.entries({ locale: "fr", angle: "deg", number: "decimal" })) await page.selectOption(`#${id}`, value);
  await page.fill("#formula", "somme(0,1; 0,2) + sin(30)");
  await shows(page, ".value", /^0,8$/);
});

scenario("markup in names and cells stays text", async (page) => {
  const markup = "<img src=x id=injected>";
  await page.fill("#formula", `\`${markup}\` = 1`);
  await page.press("#formula", "Enter");
  await shows(page, "#names", markup);
  await page.fill("#sweep-formulas", `2*n*\`${markup}\``);
  await page.setInputFiles("#sweep-file", { name: "a.csv", mimeType: "text/csv", buffer: Buffer.from(`n,<b>h</b>\n1,${markup}\n4,=1+1\n`) });
  await shows(page, "#sweep-output td", markup);
  await shows(page, "#sweep-output th", "<b>h</b>");
  await drawn(page, "#sweep-output");
  assert.equal(await page.locator("#injected, b").count(), 0);
  const [saved] = await Promise.all([page.waitForEvent("download"), click(page, "Download CSV")]);
  assert.match(readFileSync(await saved.path(), "utf8"), /^4,'=1\+1,8$/m);
});

scenario("a long table shows its first rows", async (page) => {
  await page.getByLabel("values").first().fill("1000000");
  await click(page, "Draw");
  await shows(page, "#sweep-output", "Rows: 1,000,000, of which 200 are shown");
});

scenario("the copied command runs", async (page) => {
  await page.fill("#formula", "4' + 1");
  await page.click("#eval-curl");
  const command = await page.evaluate(() => navigator.clipboard.readText());
  assert.equal(execFileSync("sh", ["-c", `${command} --silent --noproxy '*'`], { encoding: "utf8" }), '{"value":1.25}');
});

scenario("a fit is drawn over its data", async (page) => {
  await click(page, "Fit a curve");
  await shows(page, "#fit-output", "7 degrees of freedom");
  await drawn(page, "#fit-output");
}, { colorScheme: "dark" });

for (const example of ["A loan", "Poles", "A rose"]) {
  scenario(`${example} fits a phone`, async (page) => {
    await drawn(page, "#sweep-output");
    await click(page, example);
    await page.locator("#sweep-output img:not([alt*='exp(-x/4)'])").waitFor();
    await drawn(page, "#sweep-output");
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  }, { viewport: { width: 375, height: 700 } });
}

scenario("a key opens a locked service", async (page) => {
  await shows(page, "#result", "API key");
  await page.fill("#key", "sesame");
  await page.press("#key", "Tab");
  await shows(page, ".value", "0.0275862068");
}, { address: lockedUrl });

scenario("the API documentation makes real calls", async (page) => {
  await page.locator("#operations-Evaluate-evaluate_formula .opblock-summary-control").click();
  await click(page, "Execute");
  await shows(page, ".live-responses-table", "37.69911184307752");
}, { address: `${url}/docs` });
