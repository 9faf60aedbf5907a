// Results are made beside the page, and nothing that they need can hold up STOP or Pause.
import assert from "node:assert/strict";
import { cpSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { once } from "node:events";
import { test } from "node:test";
import { GRBL, LOW_RATE, TABLET, assertFitsAndCanBeTouched, assertFillsItsSide, open, picture, readSofa, run, serve, writeRig } from "./support.js";

const BY_COMMAND = "[operator]\ncommand = earshot-rig --operator\n";
const stateIs = (page, state) => page.locator("#state", { hasText: new RegExp(`^${state}$`) }).waitFor();
const rowOf = (page, name) => page.locator("#sessions tr", { has: page.getByRole("button", { name, exact: true }) });
const post = (url, route, body) => fetch(`${url}${route}`, { method: "POST", body: JSON.stringify(body) });
const jobOf = async (url, session) => (await (await fetch(`${url}session?session=${session}`)).json()).result;
const earsOf = (session) => JSON.parse(run("earshot", "info", session, "--json")).takes.filter((take) => take.kind === "ears");

test("after three heights the whole sphere and its verdict come by themselves, once, and outside the session", async () => {
  writeRig(`${GRBL}${LOW_RATE}${BY_COMMAND}[plan]\nstep_deg = 90\nelevations_deg = 0, -30, 40\n`);
  const server = await serve("earshot-rig", "--table", "grbl", "--", "earshot", "serve", "day");
  const { page, problems } = await open(server.url, TABLET);
  await page.fill("#session", "anna ");
  await page.keyboard.press("Enter");
  await page.locator("#verdict", { hasText: /^The verdict is (good|fair)\./ }).waitFor();
  assert.match(await page.textContent("#sphere"), /^12 directions were measured.* adds \d{3} predicted/);
  await assertFitsAndCanBeTouched(page);
  await picture(page, "result");
  await assertFillsItsSide(page, "#gauges > :not([hidden])", "result-on-its-side");

  writeFileSync("day/anna/hrir.sofa", "the user's own");
  const before = readdirSync("day/anna");
  const { number, verdict } = await jobOf(server.url, "anna");
  for (const [name, least, most] of [["SOFA file", 12, 12], ["Whole sphere", 800, 999]]) {
    const [download] = await Promise.all([page.waitForEvent("download"), page.locator("#links").getByRole("link", { name }).tap()]);
    const { length } = readSofa(await download.path());
    assert.ok(length >= least && length <= most);
    assert.equal(JSON.parse(run("earshot", "info", await download.path(), "--json")).verdict, verdict);
  }
  assert.equal((await fetch(`${server.url}report.html?session=anna`)).status, 200);
  assert.deepEqual([readdirSync("day"), readdirSync("day/anna"), readFileSync("day/anna/hrir.sofa", "utf8")], [["anna"], before, "the user's own"]);
  assert.equal((await (await post(server.url, "process", { session: "anna ", again: true })).json()).number, number);

  await page.locator("#takes tr", { hasText: "90° at -30°" }).getByRole("button").first().tap();
  await page.locator("#takes tr", { hasText: /90° at -30°.*no: take \d+ is/ }).waitFor();
  await page.locator("#verdict", { hasText: /^The verdict/ }).waitFor();
  assert.ok((await jobOf(server.url, "anna")).number > number);
  assert.deepEqual(earsOf("day/anna").slice(12).map((take) => [take.azimuth_deg, take.sources[0].elevation_deg]), [[90, -30]]);
  assert.deepEqual(problems, []);
});

/** A network that passes everything, but for the second half of each file. */
async function behindWeakNetwork(url) {
  const { port, pathname } = new URL(url);
  const network = { stalled: 0 };
  network.server = createServer((asked, answer) => asked.pipe(request({ port, host: "127.0.0.1", path: asked.url, method: asked.method, headers: asked.headers }, (reply) => {
    answer.writeHead(reply.statusCode, reply.headers);
    if (reply.statusCode !== 200 || !/\.sofa|report/.test(asked.url)) return reply.pipe(answer);
    network.stalled++;
    return reply.once("data", (bytes) => answer.write(bytes.subarray(0, 2000)));
  }).on("error", () => answer.destroy()))).listen(0, "127.0.0.1").unref();
  await once(network.server, "listening");
  network.url = `http://127.0.0.1:${network.server.address().port}${pathname}`;
  return network;
}

/** Every control but STOP and Pause, seven times over. */
async function pressEverything(page) {
  for (let round = 0; round < 7; round++) {
    await page.evaluate(() => document.querySelectorAll("main button, main a:not([target]), #ended button").forEach((control) => control.click()));
    await page.waitForTimeout(50);
  }
}

test("STOP and Pause get through whatever else is pressed, and nothing is processed while the rig works", async () => {
  writeRig(`${GRBL}${LOW_RATE}${BY_COMMAND}[plan]\nmotion = continuous\nturn_s = 240\n`);
  const server = await serve("earshot-rig", "--speed", "3", "--table", "grbl", "--log", "log.json", "--", "earshot", "serve", "day");
  const network = await behindWeakNetwork(server.url);
  const { page } = await open(network.url, TABLET);
  await page.fill("#session", "ben");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: /^Retake/ }).first().waitFor();
  await rowOf(page, "anna").getByRole("link", { name: "SOFA file" }).tap();
  await pressEverything(page);
  await rowOf(page, "anna").getByText("Processing: waiting until the rig is at rest").waitFor();
  const early = await fetch(`${server.url}hrir.sofa?session=anna`);
  assert.deepEqual([early.status, early.headers.get("retry-after")], [503, "1"]);
  const [report] = await Promise.all([page.context().waitForEvent("page"), rowOf(page, "anna").getByRole("link", { name: "Report" }).tap()]);
  await report.getByText("Processing: waiting until the rig is at rest").waitFor();
  await picture(page, "waiting-to-process");

  await page.tap("#pause");
  await stateIs(page, "paused");
  while ((await jobOf(server.url, "anna")).state !== "done") await page.waitForTimeout(100);
  while (network.stalled < 6) {
    await rowOf(page, "anna").getByRole("link", { name: "Whole sphere" }).tap();
    await page.waitForTimeout(200);
  }
  await page.tap("#pause");
  await stateIs(page, "measuring");
  await pressEverything(page);
  await page.tap("#pause");
  await stateIs(page, "paused");
  await page.tap("#pause");
  await stateIs(page, "measuring");
  await page.tap("#stop");
  await page.locator("#outcome.bad", { hasText: "stopped" }).waitFor();
  assert.equal(network.stalled, 6);
  network.server.closeAllConnections();
});

test("a session with no take offers no link, and one that cannot be processed says why", async () => {
  cpSync("day/anna", "shelf/broken", { recursive: true });
  cpSync("day/anna", "shelf/empty", { recursive: true });
  for (const name of readdirSync("shelf/empty/takes")) if (!name.startsWith("0001")) rmSync(`shelf/empty/takes/${name}`);
  writeFileSync(`shelf/broken/takes/${earsOf("day/anna")[0].file}`, "RIFF");
  const server = await serve("earshot", "serve", "shelf");
  const { page, problems } = await open(server.url, TABLET);
  await rowOf(page, "empty").getByText("nothing to process").waitFor();
  assert.equal(await rowOf(page, "empty").getByRole("link").count(), 0);
  await rowOf(page, "broken").getByRole("link", { name: "SOFA file" }).tap();
  await rowOf(page, "broken").getByText(/broken\/takes\/\d+\.wav/).waitFor();
  assert.equal((await fetch(`${server.url}report.html?session=broken`)).status, 409);
  assert.deepEqual(problems, []);
});
