import assert from "node:assert/strict";
import { statSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { GRBL, KEMAR, LOW_RATE, MARKUP, TABLET, assertFillsItsSide, levelDb, listen, open, picture, run, writeRig } from "./support.js";

async function assertDrawn(page) {
  const colours = await page.locator("canvas:visible").evaluateAll((all) => all.map((canvas) =>
    new Set(new Uint32Array(canvas.getContext("2d").getImageData(130, 60, 760, 400).data.buffer)).size));
  assert.ok(colours.length >= 10 && colours.every((count) => count > 8), `colours: ${colours}`);
  for (const label of await page.locator("canvas:visible").evaluateAll((all) => all.map((canvas) => canvas.ariaLabel))) assert.match(label, /\(.+\) over .*\(.+\)$/);
}

test("the report of 72 directions is small, whole, offline and safe, and circles the head", async () => {
  writeRig(`[plan]\nstep_deg = 5\n[operator]\ncommand = earshot-rig --operator\n${GRBL}`);
  run("earshot-rig", "--room", "wall", "--fault", "cough:20", "--table", "grbl", "--", "earshot", "measure", "s", "--subject", MARKUP, "-o", "s.sofa");
  assert.ok(statSync("s.html").size < 5e6);
  const { page, problems } = await open(pathToFileURL("s.html").href, { offline: true });
  assert.equal(await page.textContent("h1"), MARKUP);
  assert.equal(await page.locator("img").count(), 0);
  assert.ok((await page.locator("#verdict").boundingBox()).y < 200);
  assert.match(await page.textContent("#take-table tr.flagged"), /noise/);
  assert.match(await page.textContent("#recipe"), /plan\.step_deg5/);
  assert.match(await page.textContent("#echo-table tbody tr"), /^1, at 0°, 1\.5 m0\.6\d-\d\d\d0subtracted$/);
  await assertDrawn(page);
  await page.locator("#azimuth").press("ArrowRight");
  assert.equal(await page.textContent("#picked"), "5°");
  await picture(page, "report");
  assert.ok((await page.pdf()).length > 1e5);
  await page.click("#circle");
  const [left, right] = await listen(page, 48000 * 8);
  const leftOverRight = (from, to) => levelDb(left.slice(48000 * from, 48000 * to)) - levelDb(right.slice(48000 * from, 48000 * to));
  assert.ok(leftOverRight(1.5, 2.5) > 4 && leftOverRight(5.5, 6.5) < -4);
  assert.ok(levelDb(left) < -30);
  for (const [button, place, sign] of [["#play", 18, 1], ["#play", 54, -1], ["#circle", 54, -1]]) {
    await page.reload();
    await page.locator("#azimuth").fill(String(place));
    await page.click(button);
    const ears = await listen(page, 24000);
    assert.ok(sign * (levelDb(ears[0]) - levelDb(ears[1])) > 4);
  }
  assert.deepEqual(problems, []);
});

test("a comparison and a filled set have pages too", async () => {
  run("earshot", "compare", "s.sofa", KEMAR, "-o", "compared.html");
  const compared = await open(pathToFileURL("compared.html").href);
  assert.match(await compared.page.textContent("#verdict"), /SDR \d+/);
  await assertDrawn(compared.page);
  await picture(compared.page, "compare");
  run("earshot", "fill", "s.sofa", "-o", "full.sofa");
  run("earshot", "report", "full.sofa", "-o", "full.html");
  const filled = await open(pathToFileURL("full.html").href);
  assert.doesNotMatch(await filled.page.textContent("#picked-title"), /predicted/);
  await filled.page.selectOption("#ring", "30");
  assert.match(await filled.page.textContent("#picked-title"), /elevation 30° \(predicted\)/);
  await picture(filled.page, "filled");
  assert.deepEqual([...compared.problems, ...filled.problems], []);
});

test("the page's grade is the file's, and a take that was left out is marked", async () => {
  const { verdict } = JSON.parse(run("earshot", "info", "s.sofa", "--json"));
  run("earshot", "report", "s.sofa", "-o", "file.html");
  for (const name of ["s.html", "file.html"]) {
    const { page, problems } = await open(pathToFileURL(name).href);
    assert.match(await page.textContent("#verdict"), new RegExp(`^${verdict}\\.`, "i"));
    assert.equal(await page.locator(`.verdict.${verdict}`).count(), 1);
    assert.ok(await page.locator("#errors-0").isVisible());
    assert.deepEqual(problems, []);
  }
  const { takes } = JSON.parse(run("earshot", "info", "s", "--json"));
  const rows = takes.filter((take) => take.kind === "ears" && take.kept && take.azimuth_deg % 30 === 0);
  rows[2] = { ...rows[2], file: rows[5].file };
  writeFileSync("takes.csv", `file,azimuth\n${rows.map((take) => `s/takes/${take.file},${take.azimuth_deg}\n`).join("")}`);
  run("earshot", "import", "twice", "--sweep", "s/sweep.wav", "--takes", "takes.csv", "--reference", "s/takes/0001.wav");
  run("earshot", "process", "twice", "-o", "twice.sofa");
  const { page, problems } = await open(pathToFileURL("twice.html").href);
  assert.match(await page.textContent("#take-table tr.flagged"), new RegExp(`ears${rows[2].azimuth_deg}.*repeated \\(left out\\)no$`));
  await picture(page, "suspects");
  assert.deepEqual(problems, []);
});

test("the report shows which directions were measured, and the path of a restless head", async () => {
  writeRig(`[plan]\nmotion = continuous\nelevations_deg = 0, 30\n[operator]\ncommand = earshot-rig --operator\n[tracker]\ndriver = serial\nport = /dev/ttyTRACKER\n${GRBL}${LOW_RATE}`);
  writeFileSync("restless.ini", "[room]\nversion = 3\n[head]\nyaw_deg = 2.5\n");
  run("earshot-rig", "--room", "restless.ini", "--head", "kemar", "--tracker", "serial", "--table", "grbl", "--", "earshot", "measure", "turned", "--fill", "-o", "turned.sofa");
  const { page, problems } = await open(pathToFileURL("turned.html").href);
  assert.match(await page.textContent("#coverage-note"), /^72 direction\(s\) come from the measurement.* \d{3,4} are predicted/);
  assert.match(await page.textContent("#head-note"), /tracker is \d+ \+- \d+ ms late.*is corrected for this path/);
  for (const id of ["heard-from", "head-yaw", "head-place"]) assert.ok(await page.locator(`#${id}`).isVisible());
  await assertDrawn(page);
  const { width, height } = await page.locator("#coverage").boundingBox();
  await page.locator("#coverage").click({ position: { x: width * 281 / 520, y: height * 99 / 280 } });
  assert.equal(await page.textContent("#picked-title"), "azimuth 180°, elevation 30°");
  assert.match(await page.textContent("#echo-note"), /^The measured responses .* pink are predicted/);
  await picture(page, "turned");
  await page.selectOption("#ring", "60");
  assert.match(await page.textContent("#echo-note"), /^This ring is predicted/);
  assert.deepEqual(problems, []);
});

test("on a tablet the labels can be read, the picked direction is marked, and no curve leaves its axes", async () => {
  for (const name of ["s.html", "compared.html", "turned.html"]) {
    const { page, problems } = await open(pathToFileURL(name).href, TABLET);
    for (const canvas of await page.locator("canvas:visible").all()) assert.ok(12 * (await canvas.boundingBox()).width / 520 >= 12);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth));
    const maps = () => page.evaluate(() => ["coverage", "echoes-0", "levels-1", "itd"].map((id) => document.getElementById(id).toDataURL()));
    const before = await maps();
    for (let i = 0; i < 9; i++) await page.locator("#azimuth").press("ArrowRight");
    (await maps()).forEach((map, i) => assert.ok(map !== before[i]));
    await picture(page, `tablet-${name}`);
    await assertFillsItsSide(page, "#itd, #ild", `on-its-side-${name}`);
    await page.locator("#azimuth").press("Home");
    (await maps()).forEach((map, i) => assert.ok(map === before[i]));
    const outside = await page.evaluate(`(() => {
      const found = new Set();
      const { line } = Plot.prototype;
      const isOut = (axis, value) => Math.abs(Plot.share(axis, value) - 0.5) > 0.5 + 1e-9;
      Plot.prototype.line = function (xs, ys, look) {
        if (ys.some((y, i) => y !== null && (isOut(this.x, xs[i]) || isOut(this.y, y)))) found.add(this.canvas.id);
        line.call(this, xs, ys, look);
      };
      for (let i = 0; i < ring.length; i += 3) {
        azimuthChoice.value = i;
        i ? drawDirection() : drawRing();
      }
      return [...found];
    })()`);
    assert.deepEqual([...outside, ...problems], []);
    assert.match(await page.textContent("#errors .note"), /SD, the spectral distortion, is.*K is the time/s);
  }
});

test("the takes are folded away only if all passed", async () => {
  const failed = await open(pathToFileURL("s.html").href);
  assert.ok(await failed.page.locator("#take-table tr.flagged").isVisible());
  writeRig(`[plan]\nstep_deg = 60\n[operator]\ncommand = earshot-rig --operator\n${GRBL}${LOW_RATE}`);
  run("earshot-rig", "--table", "grbl", "--", "earshot", "measure", "clean", "-o", "clean.sofa");
  const { page } = await open(pathToFileURL("clean.html").href);
  assert.equal(await page.textContent("#take-summary"), "All 8 takes passed");
  assert.ok(await page.locator("#take-table").isHidden());
});
