// Drives the page in Chromium, against the binary that $PARSEDB names.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

/** @import { Page } from "playwright-core" */

const server = spawn(process.env.PARSEDB ?? "parsedb", ["playground", "--listen", "127.0.0.1:0"], {
  stdio: ["ignore", "pipe", "inherit"],
});
process.on("exit", () => server.kill());
const [line] = await once(createInterface(server.stdout), "line");
const address = String(line).replace("listening on ", "");
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
  // The browser's own services get no address to call.
  args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});
const context = await browser.newContext({
  viewport: { width: 1280, height: 800 },
  permissions: ["clipboard-read", "clipboard-write"],
});
after(async () => {
  await browser.close();
  server.kill();
});

/**
 * Waits until the page has its answers and has drawn them.
 * @param {Page} page
 */
async function settled(page) {
  const frames = () =>
    page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
  await frames();
  await page.waitForSelector("body[aria-busy=false]", { timeout: 60_000 });
  await frames();
}

/**
 * A test on a fresh page, which must log no error and ask no other server.
 * @param {string} name
 * @param {(page: Page) => Promise<void>} body
 */
function onPage(name, body) {
  test(name, async () => {
    const page = await context.newPage();
    /** @type {string[]} */
    const troubles = [];
    page.on("pageerror", (error) => troubles.push(String(error)));
    page.on(
      "console",
      (message) => message.type() === "error" && !message.text().includes("410") && troubles.push(message.text()),
    );
    page.on("request", (request) => request.url().startsWith(address) || troubles.push(request.url()));
    await page.goto(address);
    await settled(page);
    await body(page);
    await page.close();
    assert.deepEqual(troubles, []);
  });
}

/**
 * @param {Page} page
 * @param {string[]} keys
 */
async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
  await settled(page);
}

/**
 * Replaces what an editor holds.
 * @param {Page} page
 * @param {"Alt+1" | "Alt+2"} pane
 * @param {string} text
 */
async function write(page, pane, text) {
  await press(page, pane, "Control+a");
  await page.keyboard.insertText(text);
  await settled(page);
}

/**
 * @param {Page} page
 * @param {string} text
 */
async function openJson(page, text) {
  await page.selectOption("#name", "json");
  await page.waitForSelector("#tree >> text=Object");
  await page.setInputFiles("#file", { name: "a.json", mimeType: "application/json", buffer: Buffer.from(text) });
  await page.waitForSelector(`#size >> text=${Buffer.byteLength(text).toLocaleString("en")} bytes`, {
    timeout: 60_000,
  });
  await press(page, "Alt+2");
}

/**
 * The whole text, as the clipboard gets it.
 * @param {Page} page
 */
async function copied(page) {
  await press(page, "Alt+2", "Control+a", "Control+c");
  return page.evaluate(() => navigator.clipboard.readText());
}

/**
 * @param {Page} page
 * @param {string} selector
 */
async function textOf(page, selector) {
  return (await page.locator(selector).allTextContents()).join("");
}

const CHOSEN = "#tree [aria-selected=true]";

onPage("the tree and the text follow each other, by keyboard and by mouse", async (page) => {
  await write(page, "Alt+2", 'x = "😀" + price');
  await press(page, "ArrowLeft");
  assert.equal(await textOf(page, CHOSEN), "Identifierprice");
  await press(page, "Alt+3", "ArrowLeft");
  assert.equal(await textOf(page, CHOSEN), "right:Name");
  await press(page, "ArrowLeft", "ArrowLeft");
  assert.equal(await textOf(page, "#text .m-node"), '"😀" + price');
  assert.doesNotMatch(await textOf(page, "#tree"), /price/);
  await press(page, "Enter", "1");
  assert.equal(await copied(page), "x = 1");
  await page.locator("#tree .k-token").first().click();
  await settled(page);
  assert.equal(await textOf(page, "#text .m-node"), "x");
});

onPage("an error is marked, and its fix applies and can be undone", async (page) => {
  await openJson(page, '["é😀", 1 2]');
  assert.match(await textOf(page, "#errors"), /^1:10expected , or \], found 2insert ,/);
  assert.equal(await textOf(page, "#text .m-error"), "2");
  assert.match(await textOf(page, "#tree .k-missing"), /missing ,/);
  await page.click("#errors .action");
  await settled(page);
  assert.equal(await textOf(page, "#error-count"), "none");
  await press(page, "Control+z");
  assert.equal(await textOf(page, "#error-count"), "1");
  await press(page, "Control+.");
  assert.equal(await copied(page), '["é😀", 1, 2]');
});

onPage("patterns and queries show their matches and their mistakes", async (page) => {
  await write(page, "Alt+2", "f(1, 2)\ng(3)\nf(4)");
  await page.fill("#sought", "f($A, $B)");
  await settled(page);
  assert.equal(await textOf(page, "#matches"), "1:1f(1, 2)$A 1$B 2");
  assert.equal(await textOf(page, "#text .m-match"), "f(1, 2)");
  await page.selectOption("#sought-kind", "Query");
  await page.fill("#sought", "(Call) @call");
  await settled(page);
  await press(page, "Tab", "ArrowDown", "Enter", "Delete");
  assert.equal(await textOf(page, "#match-count"), "2 matches");
  assert.equal(await copied(page), "f(1, 2)\n\nf(4)");
  await page.fill("#sought", "(Nonsense)");
  await settled(page);
  assert.match(await textOf(page, "#matches .trouble"), /Nonsense/);
});

onPage("a grammar is edited and checked, and users' text stays text", async (page) => {
  await openJson(page, "[1]");
  await write(page, "Alt+1", 'Add. E ::= E "<b>" E ;\nText. E ::= Lost ;');
  assert.match(await textOf(page, "#findings .error"), /2:13error: Lost is not defined/);
  assert.equal(await page.locator("#tree.is-stale").count(), 1);
  await write(page, "Alt+1", 'Add. E ::= E "<b>" E ;\nText. E ::= String ;');
  await page.click("#findings .warning .action");
  await settled(page);
  assert.equal(await page.locator("#tree .k-node", { hasText: "Add" }).count(), 2);
  await page.fill("#sought", "$A <b> $B");
  await write(page, "Alt+2", '"<img src=x>" <b> "</code><b>" <b>');
  assert.match(await textOf(page, "#tree"), /<img src=x>/);
  assert.match(await textOf(page, "#matches"), /<img src=x>/);
  assert.equal(await page.locator("main img, main b").count(), 0);
  await page.fill("#entry", "String");
  await write(page, "Alt+2", '"a" <b> "b"');
  assert.equal(await textOf(page, "#error-count"), "1");
});

onPage("a keystroke in a megabyte moves and draws only what is on screen", async (page) => {
  const records = Array.from(
    { length: 20_000 },
    (_, id) => `{"id": ${id}, "name": "item é${id}", "tags": [${id % 7}]},\n`,
  );
  const text = `[\n${records.join("")}0]`;
  await openJson(page, text);
  await press(page, "Control+End", "PageUp", "PageUp", "End", "ArrowLeft", "ArrowLeft", "ArrowLeft");
  /** @type {Promise<number>[]} */
  const sizes = [];
  page.on("response", (response) =>
    sizes.push(response.body().then((body) => body.length + (response.request().postData()?.length ?? 0))),
  );
  await press(page, "5");
  assert.ok(sizes.length > 1 && Math.max(...(await Promise.all(sizes))) < text.length / 5);
  assert.match(await textOf(page, "#work"), /^[\d,]{3,} reused[12] only lexed0 parsed/);
  assert.match(await textOf(page, CHOSEN), /^Number\d5$/);
  assert.ok((await page.locator("main *").count()) < 3000 && (await page.inputValue("#text textarea")).length < 20_000);

  // The caret keeps its place while it is far out of sight, and so does a selection.
  await page.locator("#text").evaluate((element) => element.scrollTo(0, 100_000));
  await settled(page);
  assert.match(await textOf(page, "#tree"), /item é5000/);
  await press(page, "6");
  assert.equal((await copied(page)).replace(/56\]/, "]"), text);
  await press(page, "Control+Home", "ArrowRight", "Control+Shift+End", "]");
  assert.equal(await copied(page), "[]");
});

onPage("one long line is edited across its rows", async (page) => {
  const text = `[${"1000000000000000000,".repeat(5000)}0]`;
  await openJson(page, text);
  await press(page, "ArrowDown", "Backspace", "7", "ArrowDown", "Home", "8");
  assert.equal(await copied(page), `${text.slice(0, 399)}7${text.slice(400, 800)}8${text.slice(800)}`);
});

onPage("dragging, the clipboard, an input method and Tab work as in any text field", async (page) => {
  await write(page, "Alt+2", "if a:\n  first");
  const box = await page.locator("#text code").last().boundingBox();
  assert.ok(box);
  await page.mouse.move(box.x + box.width + 50, box.y + 10);
  await page.mouse.down();
  await page.mouse.move(box.x + 1, box.y + 10, { steps: 3 });
  await page.mouse.up();
  await press(page, "Control+x", "Control+v", "Enter", "Control+v", "Enter");
  const input = await context.newCDPSession(page);
  for (const text of ["n", "ni"]) {
    await input.send("Input.imeSetComposition", { text, selectionStart: text.length, selectionEnd: text.length });
  }
  await input.send("Input.insertText", { text: "你" });
  assert.equal(await copied(page), "if a:\n  first\n    first\n    你");
  await press(page, "Tab");
  assert.equal(await page.locator("#text :focus").count(), 0);
});

onPage("light and dark follow the system and the button", async (page) => {
  const isDark = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 128);
  assert.equal(await isDark(), false);
  await page.emulateMedia({ colorScheme: "dark" });
  assert.equal(await isDark(), true);
  await page.click("#theme");
  assert.equal(await isDark(), false);
});
