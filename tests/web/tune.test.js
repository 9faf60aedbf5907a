import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, renameSync, rmdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { KEMAR, TABLET, assertFitsAndCanBeTouched, colourGap, dot, levelDb, listen, open, picture, readSofa, run, serve, sounds } from "./support.js";

const SECOND = 44100;

test("a slider is heard at once, can be compared with the start, and is saved as it sounds", async () => {
  const server = await serve("earshot", "tune", "t");
  const { page, problems } = await open(server.url);
  await page.getByRole("button", { name: "60°", exact: true }).press("Enter");
  assert.equal(await sounds(page), 0);
  await page.keyboard.press("p");
  const [before] = await listen(page, SECOND);
  assert.ok(levelDb(before) < -40 && levelDb(before) > -60);
  await page.locator("#sliders input").nth(0).press("End");
  await page.locator("#sliders input").nth(1).press("Home");
  await page.getByText("Saved.", { exact: true }).waitFor();
  const [after] = await listen(page, SECOND);
  const [start, tuned] = ["start", "tuned"].map((name) => readSofa(`t/${name}.sofa`)[3][0]);
  assert.ok(colourGap(before, start) < 0.06 && colourGap(after, tuned) < 0.06 && colourGap(after, start) > 0.15);
  await page.keyboard.press("c");
  await listen(page, SECOND / 4);
  assert.ok(colourGap((await listen(page, SECOND))[0], start) < 0.06);

  // The components are orthonormal, so the change is three deviations of each of the two largest.
  const [first, second] = JSON.parse(readFileSync("t/median.json")).angles[3].deviation.sort((a, b) => b - a);
  const change = tuned.map((value, n) => value - start[n]);
  assert.ok(Math.abs(Math.sqrt(dot(change, change)) - 3 * Math.hypot(first, second)) < 1e-3);
  assert.deepEqual(problems, []);

  await server.stop("SIGKILL");
  const again = await open((await serve("earshot", "tune", "t")).url, TABLET);
  await again.page.getByRole("button", { name: "60°", exact: true }).tap();
  assert.equal(await again.page.locator("#sliders input").nth(1).inputValue(), "-3");
  await assertFitsAndCanBeTouched(again.page);
  await picture(again.page, "tune");
});

test("it starts from a person's own set, and plays through the headphone equaliser", async () => {
  writeFileSync("phones.json", JSON.stringify({ format: "earshot calibration", version: 1, kind: "headphones", equaliser: { hz: [20, 20000], left_db: [6, 6], right_db: [0, 0] } }));
  const { page, problems } = await open((await serve("earshot", "tune", "own", "--from", KEMAR, "--headphones", "phones.json")).url);
  await page.getByText("are equalised").waitFor();
  await page.click("#play");
  const [left, right] = await listen(page, SECOND);
  assert.ok(Math.abs(levelDb(left) - levelDb(right) - 6) < 0.2);
  assert.ok(JSON.parse(run("earshot", "compare", "own/tuned.sofa", KEMAR, "--json")).sdr_db > 60);
  assert.deepEqual(problems, []);
});

const stored = (folder) => JSON.parse(readFileSync(`${folder}/tuning.json`)).angles.map(({ sliders }) => sliders);
const slider = (page, index) => page.locator("#sliders input").nth(index);
const saved = (page) => page.getByText("Saved.", { exact: true }).waitFor();

test("a change that was made without the network, or in another tab, is not lost", async () => {
  const server = await serve("earshot", "tune", "n");
  const [{ page }, other] = [await open(server.url), (await open(server.url)).page];
  await slider(page, 0).waitFor();
  await slider(other, 0).waitFor();
  await other.route("**/sliders", (route) => (route.request().method() === "GET" ? route.abort() : route.continue()));
  await page.context().setOffline(true);
  await slider(page, 0).press("End");
  await page.getByText("Not saved").waitFor();
  await page.getByRole("button", { name: "90°", exact: true }).click();
  await page.context().setOffline(false);
  await slider(page, 1).press("Home");
  await saved(page);
  assert.deepEqual([stored("n")[1], stored("n")[4]], [[3, 0, 0], [0, -3, 0]]);

  assert.equal(await slider(other, 0).inputValue(), "0");
  await slider(other, 2).press("End");
  await saved(other);
  assert.deepEqual([stored("n")[1], await slider(other, 0).inputValue()], [[3, 0, 3], "3"]);
  await page.getByRole("button", { name: "0°", exact: true }).click();
  await page.locator("#sliders label").nth(2).getByText("3.0 σ").waitFor();
});

test("a write that fails is not called saved, changes nothing, and is tried again", async () => {
  const server = await serve("earshot", "tune", "w", "--from", KEMAR);
  const { page } = await open(server.url);
  renameSync("w/tuning.json", "kept.json");
  mkdirSync("w/tuning.json");
  await slider(page, 0).press("End");
  await page.getByText("Not saved").waitFor();
  assert.match(await page.textContent("#problem"), /tuning\.json/);
  assert.deepEqual((await (await fetch(`${server.url}state`)).json()).angles[1].sliders, [0, 0, 0]);
  rmdirSync("w/tuning.json");
  await saved(page);
  assert.deepEqual(stored("w")[1], [3, 0, 0]);
  const link = await page.getByText("your whole set").getAttribute("href");
  assert.deepEqual(Buffer.from(await (await fetch(server.url + link)).arrayBuffer()), readFileSync("w/own-tuned.sofa"));
  await picture(page, "tune-own");
});

test("after a restart the open page sends its sliders and its volume, and offers no older file meanwhile", async () => {
  const server = await serve("earshot", "tune", "r");
  const { page } = await open(server.url);
  const download = page.getByRole("link", { name: "Download" });
  await download.waitFor();
  await server.stop("SIGKILL");
  await page.locator("#volume").press("ArrowRight");
  await page.getByText("Not saved").waitFor();
  await slider(page, 0).press("End");
  await download.waitFor({ state: "hidden" });
  cpSync("r", "copy", { recursive: true });
  assert.notEqual(new URL((await serve("earshot", "tune", "copy")).url).pathname, new URL(server.url).pathname);
  await serve("earshot", "tune", "r");
  await saved(page);
  assert.deepEqual([stored("r")[1], JSON.parse(readFileSync("r/tuning.json")).volume_db], [[3, 0, 0], -41]);
  assert.ok(await download.isVisible() && await page.locator("#lost").isHidden());
});
