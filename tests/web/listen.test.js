import assert from "node:assert/strict";
import { copyFileSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { KEMAR, MARKUP, TABLET, assertFitsAndCanBeTouched, dot, levelDb, listen, open, picture, readSofa, run, serve, sounds } from "./support.js";

const record = (folder) => JSON.parse(readFileSync(`${folder}/listening.json`));
const results = (folder) => JSON.parse(run("earshot", "listen", folder, "--results", "--json"));
const ODD_NAME = "=<b>\"a\", b.sofa";

copyFileSync(KEMAR, ODD_NAME);

/** Answer the trials from `first` up to `end` by a rule. */
async function script(url, folder, rule, first, end) {
  for (const [trial, [set, angle]] of [...record(folder).trials.entries()].slice(first, end)) {
    const response = await fetch(`${url}answer`, { method: "POST", body: JSON.stringify({ trial, choice: rule(set, angle) }) });
    assert.deepEqual(Object.keys(await response.json()).sort(),
      ["burst_s", "can_take_back", "listener", "most_volume_db", "rate_hz", "sounds", "test", "trial", "trials", "volume_db"]);
  }
}

/** A trial's sound, up to its end. No answer is taken before that. */
async function playTrial(page, start) {
  const before = await sounds(page);
  await start();
  await page.locator("#choices button:disabled").first().waitFor();
  const played = await listen(page, 44100 * 4, before);
  await page.locator("#choices button:enabled").first().waitFor();
  return played.map((ear) => ear.slice(0, played[0].findLastIndex((sample) => Math.abs(sample) > 1e-7)));
}

test("a horizontal test is played, answered by keyboard, resumed and scored", async () => {
  const server = await serve("earshot", "listen", "h", KEMAR, ODD_NAME, "--repeats", "1");
  const { page, problems } = await open(server.url);
  await page.getByText("Trial 1 of 24").waitFor();
  assert.equal(await sounds(page), 0);
  const rule = (set, angle) => (set ? (18 - angle) % 12 : angle);
  let start = () => page.keyboard.press("p");
  for (const [set, angle] of record("h").trials.slice(0, 4)) {
    const [left, right] = await playTrial(page, start);
    const side = angle % 6 ? Math.sign(6 - angle) : 0;
    assert.equal(Math.sign(Math.round((levelDb(left) - levelDb(right)) / 4)) + 0, side);
    assert.ok(levelDb(left) < -38);
    for (let step = 0; step <= rule(set, angle); step++) await page.keyboard.press("ArrowLeft");
    start = () => page.keyboard.press("Enter");
  }
  await start();
  await page.getByText("Trial 5 of 24").waitFor();
  await picture(page, "listen");
  assert.deepEqual(problems, []);
  assert.equal((await fetch(`${server.url}results.html`)).status, 409);
  assert.equal((await fetch(`${server.url}answer`, { method: "POST", body: "{\"trial\": 3, \"choice\": 0}" })).status, 409);
  await server.stop("SIGKILL");

  const resumed = await serve("earshot", "listen", "h");
  await script(resumed.url, "h", rule, 4);
  await resumed.stop();
  assert.deepEqual(results("h").sets.map((set) => [set.correct_percent, set.front_back_percent]), [[100, 0], [16.7, 83.3]]);
  assert.match(readFileSync("h/summary.csv", "utf8"), /^"'=<b>""a"", b.sofa",12,16.7,83.3,,,"'=<b>""a"", b","h",horizontal,/m);
  assert.equal(readFileSync("h/answers.csv", "utf8").trim().split("\n").length, 25);
  const plots = await open(pathToFileURL("h/results.html").href);
  assert.equal(await plots.page.locator("#scores td").nth(5).textContent(), ODD_NAME.slice(0, -5));
  assert.equal(await plots.page.locator("canvas").count(), 2);
  await picture(plots.page, "results");
  assert.deepEqual(plots.problems, []);
});

test("the median plane is scored by Hwang and Park's equations, in an order that the seed fixes", async () => {
  const server = await serve("earshot", "listen", "m", KEMAR, KEMAR, "--test", "median", "--seed", "5");
  await script(server.url, "m", (set, angle) => (set ? 8 - angle : 4), 0);
  await server.stop();
  // Always "90" is off by 120, 90, 60, 30, 0 and back; the mirror image is a confusion but for 90.
  assert.deepEqual(results("m").sets.map((set) => [set.answers, set.correct_percent, set.front_back_percent, set.vertical_error_deg]),
    [[90, 11.1, 0, 66.7], [90, 11.1, 88.9, 0]]);
  for (const seed of ["5", "6"]) run("earshot", "listen", seed, KEMAR, KEMAR, "--test", "median", "--seed", seed, "--results");
  assert.deepEqual(record("5").trials, record("m").trials);
  assert.notDeepEqual(record("6").trials, record("m").trials);
  assert.throws(() => run("earshot", "listen", "m", KEMAR, "--results"), /holds another test/);
});

test("delays are compared in pairs, on a tablet", async () => {
  const server = await serve("earshot", "listen", "d", KEMAR, ODD_NAME, "--test", "delay", "--repeats", "2", "--seed", "3");
  const first = record("d").trials.findIndex(([, angle]) => angle === 3);
  const rule = (set, angle) => Number(set === 1 && angle < 2);
  await script(server.url, "d", rule, 0, first);
  const { page, problems } = await open(server.url, TABLET);
  const [left, right] = await playTrial(page, () => page.tap("#play"));
  const lags = Array.from({ length: 60 }, (_, lag) => dot(left, right, lag));
  assert.ok(Math.abs(lags.indexOf(Math.max(...lags)) - 34) <= 3 && Math.abs(levelDb(left) - levelDb(right)) < 0.3);
  assert.ok(levelDb(left.slice(36000, 46000)) < levelDb(left.slice(58000, 68000)) - 40);
  await assertFitsAndCanBeTouched(page);
  await page.locator("#volume").click();
  const volume = await page.inputValue("#volume");
  await page.context().setOffline(true);
  for (const key of ["ArrowLeft", "ArrowRight", "Enter"]) await page.keyboard.press(key);
  await page.getByText("Your answer may not have been stored").waitFor();
  assert.deepEqual([await page.inputValue("#volume"), record("d").answers.length], [volume, first]);
  await page.context().setOffline(false);
  for (const key of ["ArrowRight", "Enter"]) await page.keyboard.press(key);
  await page.getByText(`Trial ${first + 2} of`).waitFor();
  assert.deepEqual([record("d").answers[first], await page.textContent("#unstored")], [1, ""]);
  await page.keyboard.press("u");
  await page.getByText(`Trial ${first + 1} of`).waitFor();
  problems.length = 0;
  await script(server.url, "d", rule, first);
  await page.reload();
  await page.locator("#back:enabled").waitFor();
  await page.getByText("See the results").tap();
  assert.match(await page.textContent("#scores"), /100\.0.*71\.4/);
  const late = await fetch(`${server.url}take-back`, { method: "POST", body: JSON.stringify({ trial: record("d").answers.length - 1 }) });
  assert.match(await late.text(), /results have been shown/);
  await picture(page, "delay-results");
  assert.deepEqual(problems, []);
});

test("no key answers by accident, and the last answer can be taken back", async () => {
  const server = await serve("earshot", "listen", "k", KEMAR, "--repeats", "1", "--listener", MARKUP);
  const { page, problems } = await open(server.url);
  const answers = () => record("k").answers;
  await page.getByText(`${MARKUP}: Trial 1 of 12`).waitFor();
  await page.click("#play");
  await listen(page, 20000);
  await page.click("#play");
  await listen(page, 20000, 1);
  assert.equal(await page.locator("#choices button:enabled").count(), 0);
  await listen(page, 44100, 1);
  await page.locator("#choices button:enabled").first().waitFor();
  await page.keyboard.press("Space");
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("Space");
  assert.equal(await sounds(page), 4);
  assert.deepEqual(answers(), []);

  await playTrial(page, () => page.keyboard.down("Enter"));
  await page.keyboard.press("ArrowLeft");
  for (let repeat = 0; repeat < 5; repeat++) await page.keyboard.down("Enter");
  await page.keyboard.up("Enter");
  await page.getByRole("button", { name: "90°", exact: true }).dblclick();
  await page.getByText("Trial 3 of 12").waitFor();
  assert.deepEqual(answers(), [1, 3]);
  await page.keyboard.press("u");
  await page.getByText("Trial 2 of 12").waitFor();
  assert.ok(await page.isDisabled("#back"));
  assert.deepEqual([answers(), record("k").taken_back.map(({ trial, choice }) => [trial, choice])], [[1], [[1, 3]]]);
  assert.equal((await fetch(`${server.url}take-back`, { method: "POST", body: "{\"trial\": 0}" })).status, 409);
  assert.deepEqual(problems, []);
});

test("the volume is kept and recorded, and its top does not clip", async () => {
  const server = await serve("earshot", "listen", "v", KEMAR, "--repeats", "1", "--listener", "Ada");
  const { page } = await open(server.url);
  await page.getByText("Trial 1 of 12").waitFor();
  const stored = page.waitForResponse(/volume$/);
  await page.locator("#volume").press("End");
  await stored;
  const top = Number(await page.inputValue("#volume"));
  const peak = (await playTrial(page, () => page.click("#play"))).flat().reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
  const gains = readSofa("v/set-1.sofa").flat().map((response) => response.reduce((sum, value) => sum + Math.abs(value), 0));
  assert.ok(peak > 0.05 && peak < 1 && Math.max(...gains) * 10 ** (top / 20) <= 1);
  await page.getByRole("button", { name: "30°", exact: true }).click();
  await page.getByText("Trial 2 of 12").waitFor();
  assert.equal(results("v").answered, 1);
  await server.stop("SIGKILL");
  const again = await open((await serve("earshot", "listen", "v")).url, TABLET);
  await again.page.getByText("goes on with the test of Ada").waitFor();
  assert.equal(Number(await again.page.inputValue("#volume")), top);
  assert.match(readFileSync("v/answers.csv", "utf8"), new RegExp(`,"Ada",horizontal,\\d+,"20.*",${top},0$`, "m"));
  await picture(again.page, "listen-resumed");

  run("earshot", "listen", "v", "k", "h", "--results", "-o", "pooled");
  const pooled = await open(pathToFileURL("pooled/results.html").href);
  assert.equal(await pooled.page.locator("#tests td").nth(6).textContent(), MARKUP);
  assert.match(await pooled.page.textContent("#scores"), /pinna314.*\(.* to 100\.0\)/);
  assert.equal(await pooled.page.locator("#own tbody tr").count(), 4);
  await picture(pooled.page, "pooled");
  assert.deepEqual(pooled.problems, []);
});
