import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { KEMAR, MARKUP, TABLET, open, picture, run } from "./support.js";

/** How many of a canvas's pixels have about this colour. */
const pixels = (page, id, colour) => page.locator(id).evaluate((canvas, wanted) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((_, at) => at % 4 === 0 && data[at + 3] > 200 && wanted.every((part, i) => Math.abs(data[at + i] - part) < 30)).length;
}, colour);

test("the overview opens offline, agrees with the table, and shows the outlier and a chosen subject", async () => {
  const names = ["a", "b", "c", "d", "e-with-the-ears-exchanged"];
  for (const name of names) run("earshot", "export", KEMAR, "-o", `${name}.sofa`, "--length", "256", "--set", `ListenerShortName=${name}`, "--gain", name === "c" ? "-9" : "0", ...name.length > 1 ? ["--swap-ears"] : []);
  writeFileSync("study.ini", `[study]\nversion = 1\n[attributes]\nDatabaseName = ${MARKUP}\n[variant raw]\n[variant levels]\nformat = csv\n`);
  run("earshot", "publish", ...names.map((name) => `${name}.sofa`), "--study", "study.ini", "-o", "db");
  const { page, problems } = await open(pathToFileURL("db/index.html").href, TABLET);
  assert.equal(await page.textContent("h1"), MARKUP);
  assert.match(await page.textContent("#warnings"), /^c: The level straight ahead is/);
  assert.match(await page.textContent("#warnings"), /exchanged: Left and right are exchanged/);
  assert.doesNotMatch(await page.textContent("#warnings"), /check|radius/);
  const written = await page.evaluate(`(() => {
    const found = [];
    const { text } = Plot.prototype;
    Plot.prototype.text = function (...given) {
      found.push(given[0]);
      text.apply(this, given);
    };
    drawSubjects(JSON.parse(part("data").textContent));
    return found;
  })()`);
  assert.deepEqual(names.map((one) => written.filter((text) => text === one).length), [0, 0, 4, 0, 4]);
  const shown = await page.locator("#subjects tr.flagged td").allTextContents();
  const [name, , ...figures] = readFileSync("db/subjects.csv", "utf8").split("\n")[3].split(",");
  assert.equal(`"${shown[0]}"`, name);
  assert.deepEqual(shown.slice(2, 15).map((cell) => Number(cell.replace("–", ""))), figures.slice(0, 13).map(Number));
  for (const plot of ["#itd_us", "#ild_db", "#left_db", "#right_db"]) assert.ok(await pixels(page, plot, [213, 94, 0]) > 100);
  assert.equal(await pixels(page, "#itd_us", [0, 114, 178]), 0);
  await page.getByRole("button", { name: "b", exact: true }).tap();
  assert.ok(await pixels(page, "#itd_us", [0, 114, 178]) > 1000);
  assert.equal(await page.locator("#files a").nth(1).getAttribute("href"), "a_levels.csv");
  assert.ok(await page.locator("#files a").evaluateAll((all) => all.every((link) => link.getBoundingClientRect().right <= 768)));
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth));
  await picture(page, "database");
  assert.deepEqual(problems, []);
});
