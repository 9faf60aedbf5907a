import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { test } from "node:test";
import { LOW_RATE, MARKUP, TABLET, assertFillsItsSide, assertFitsAndCanBeTouched, open, picture, readSofa, run, serve, writeRig } from "./support.js";

const takes = () => JSON.parse(run("earshot", "info", "day/anna", "--json")).takes;

/** The table makes this many turns in all, and then waits for the test. */
function allowTurns(count) {
  writeFileSync("allowed.new", `${count}\n`);
  renameSync("allowed.new", "allowed");
}

test("a measurement is watched, paused, retaken, stopped, resumed and reported", async () => {
  writeRig(`${LOW_RATE}[plan]\nstep_deg = 15\nfirst_deg = -90\nlast_deg = 90\n[operator]\ncommand = earshot-rig --operator\n[table]\ndriver = command\ncommand = sh turn\n`);
  writeFileSync("turn", `set -e; echo >> turns
    while [ "$(wc -l < turns)" -gt "$(cat allowed)" ]; do sleep 0.02; done
    printf '[audio]\\ndevice = earshot\\n[table]\\nport = %s\\n' "$EARSHOT_RIG_PORT" > table.ini
    exec earshot table turn "$1" --rig table.ini`);
  allowTurns(4);
  const server = await serve("earshot-rig", "--tcp", "--angle", "2", "--", "earshot", "serve", "day");
  const { page, problems } = await open(server.url, TABLET);
  await page.fill("#session", "anna");
  await page.fill("#subject", MARKUP);
  await page.keyboard.press("Enter");
  await page.getByText("3 of 13").waitFor();
  assert.match(await page.textContent("#left"), /^\d+:\d\d$/);
  assert.match(await page.textContent("#angle"), /^-?\d+\.\d°$/);
  await page.tap("#pause");
  await page.getByRole("button", { name: "Retake azimuth 90" }).tap();
  await page.getByText("To be retaken: 90°").waitFor();
  await page.getByRole("button", { name: "Go on" }).waitFor();
  allowTurns(6);
  await page.getByText("4 of 13").waitFor();
  await page.waitForTimeout(1000);
  assert.equal(readFileSync("turns", "utf8").length, 5);
  assert.match(await page.textContent("#level"), /^-\d+ dBFS$/);
  await assertFitsAndCanBeTouched(page);
  await picture(page, "serve");
  await page.tap("#pause");
  await page.getByRole("button", { name: "Retake azimuth 90" }).nth(1).waitFor();
  await page.keyboard.press("Escape");
  await page.getByText("Every finished take is safe").waitFor();
  assert.ok(!takes().some((take) => take.kind === "closing"));
  allowTurns(100);
  await page.tap("#start");
  await page.getByText("Finished.").waitFor();
  assert.equal(takes().filter((take) => take.kind === "ears" && take.kept).length, 14);
  assert.equal(await page.locator("#sessions td").nth(1).textContent(), MARKUP);
  const [report] = await Promise.all([page.context().waitForEvent("page"), page.locator("#sessions").getByRole("link", { name: "Report" }).tap()]);
  await report.getByText("All 16 takes passed").click();
  await report.locator("#take-table td").first().waitFor();
  assert.equal(await report.textContent("h1"), MARKUP);
  writeFileSync("got.sofa", Buffer.from(await (await fetch(`${server.url}hrir.sofa?session=anna`)).arrayBuffer()));
  assert.equal(readSofa("got.sofa").length, 13);
  assert.deepEqual(problems, []);
  await server.stop();
  await page.getByText("STOP will not work").waitFor();
});

test("nothing moves or sounds until the operator is ready, and the stop button ends a sweep", async () => {
  writeRig("repeats = 16\n");
  writeFileSync("rig.ini", readFileSync("rig.ini", "utf8").replace("decay_s = 0.3", "decay_s = 5") + "[level]\nstart_db = -30\nsnr_db = 50\n");
  const server = await serve("earshot-rig", "--speed", "1", "--angle", "2", "--log", "log.json", "--", "earshot", "serve", "day");
  const { page } = await open(server.url);
  await page.fill("#session", "ben");
  await page.click("#start");
  await page.getByText("With the chair empty").waitFor();
  await page.waitForTimeout(500);
  assert.equal(await page.textContent("#angle"), "–");
  await page.click("#ready");
  await page.getByText("signal to noise").waitFor();
  await page.click("#stop");
  await page.locator("#outcome.bad", { hasText: "stopped" }).waitFor();
  await server.stop();
  assert.ok(JSON.parse(readFileSync("log.json")).sweeps.length < 16);
});

/** Without the tidying that fetch does to paths and headers. */
function status(url, path, { method = "GET", headers = {}, body } = {}) {
  const { hostname, port } = new URL(url);
  return new Promise((resolve) => {
    request({ hostname, port, path, method, headers, agent: false }, (response) => resolve(response.resume().statusCode))
      .on("error", () => resolve("closed")).end(body);
  });
}

test("the server wants its token, its Host and its Origin, and serves nothing else", async () => {
  mkdirSync("guarded");
  symlinkSync("../day/anna", "guarded/link");
  const { url } = await serve("earshot", "serve", "guarded");
  const { hostname, origin, pathname: top } = new URL(url);
  const post = (body, headers) => ({ method: "POST", body, headers });
  assert.equal(hostname, "127.0.0.1");
  assert.match(top, /^\/[0-9a-f]{32}\/$/);
  assert.notEqual(new URL((await serve("earshot", "serve", "guarded")).url).pathname, top);
  const cases = [
    [200, top], [200, `${top}stop`, post("{}", { origin })],
    [403, "/"], [403, "/state"], [403, `/${"0".repeat(32)}/state`], [403, top.slice(0, -2)],
    [403, `${top}state`, { headers: { host: "elsewhere.example" } }],
    [403, `${top}stop`, post("{}", { origin: "http://elsewhere.example" })], [403, `${top}stop`, post("{}", { origin: "null" })],
    [404, `${top}../rig.ini`], [404, `${top}%2e%2e/rig.ini`], [404, `${top}stop`], [404, `${top}state`, post("{}")],
    [409, `${top}report.html?session=../day/anna`], [409, `${top}hrir.sofa?session=link`], [409, `${top}takes?session=..`],
    [409, `${top}start`, post("{\"session\": \"../out\"}")], [400, `${top}start`, post("[")],
    [413, `${top}start`, post(undefined, { "content-length": "99999999" })],
    ["closed", `${top}start`, post(" ".repeat(40000), { "transfer-encoding": "chunked" })],
  ];
  for (const [wanted, path, options] of cases) assert.equal(await status(url, path, options), wanted, path);
  assert.deepEqual(await (await fetch(`${url}sessions`)).json(), []);
  assert.ok(!existsSync("out"));
});

test("on a free chair the map follows the subject, stays, and agrees with the report and the file", async () => {
  writeFileSync("rig.ini", "[audio]\ndevice = earshot\nrate_hz = 16000\n[table]\ndriver = free\n[tracker]\ndriver = serial\nport = /dev/ttyTRACKER\n[plan]\nturn_s = 40\n[operator]\ncommand = earshot-rig --operator\n");
  const server = await serve("earshot-rig", "--speed", "8", "--tracker", "serial", "--", "earshot", "serve", "swivel");
  const { page, problems } = await open(server.url, TABLET);
  assert.ok(await page.locator("#map").isHidden());
  await page.fill("#session", "bo");
  await page.keyboard.press("Enter");
  await page.locator("#nose[visibility=visible][cx^='-']").waitFor();
  await picture(page, "free-chair-live");
  await page.locator("#verdict", { hasText: "The verdict is" }).waitFor();
  await page.reload();
  await page.locator("#map .done").first().waitFor();
  const [done, total] = (await page.textContent("#count")).split(" of ").map(Number);
  assert.ok(done > 5 && done < total);
  assert.deepEqual([await page.locator("#map .done").count(), await page.locator("#map .wanted").count()], [done, total - done]);
  assert.match(await page.textContent("#sphere"), new RegExp(`^${done} directions were measured`));
  const report = await open(`${server.url}report.html?session=bo`);
  assert.match(await report.page.textContent("#coverage-note"), new RegExp(`^${done} direction`));
  await assertFillsItsSide(page, "#map", "free-chair-on-its-side");
  assert.match(await page.textContent("#outcome"), /still lacks some directions/);
  assert.ok(await page.locator("#resume").isVisible());
  await page.locator("#takes td").first().waitFor();
  assert.equal(await page.getByRole("button", { name: /Retake/ }).count(), 0);
  await assertFitsAndCanBeTouched(page);
  await picture(page, "free-chair");
  assert.deepEqual(problems, []);
  await server.stop();
});
