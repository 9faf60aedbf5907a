// What the operator's page says, held against what the rig and the disk say.
import assert from "node:assert/strict";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { BRISKLY, GRBL, LOW_RATE, TABLET, assertFitsAndCanBeTouched, open, picture, run, serve, writeRig } from "./support.js";

const BY_COMMAND = "[operator]\ncommand = earshot-rig --operator\n";
const FIVE_AT_FULL_RATE = "[plan]\nstep_deg = 30\nfirst_deg = -60\nlast_deg = 60\n";
const FIVE = LOW_RATE + FIVE_AT_FULL_RATE;
/** The rig's log has its times on this clock. */
const now = () => Number(process.hrtime.bigint()) / 1e9;
const rigLog = () => JSON.parse(readFileSync("log.json"));
const takesOf = (session) => JSON.parse(run("earshot", "info", session, "--json")).takes;
const stateIs = (page, state) => page.locator("#state", { hasText: new RegExp(`^${state}$`) }).waitFor();
const countIs = (page, count) => page.locator("#count", { hasText: new RegExp(`^${count}$`) }).waitFor();
const button = (page, name) => page.getByRole("button", { name, exact: true });

async function begin(page, session, subject = "") {
  await page.fill("#session", session);
  await page.fill("#subject", subject);
  await page.keyboard.press("Enter");
}

const shows = (page, id, pattern) => page.locator(id, { hasText: pattern }).waitFor();
const UNDER_WAY = /^-(1[5-9]|[2-9]\d|1\d\d)\./;

/** Pause once a figure fits a pattern, and give when that was pressed, when the page said "paused", and when it was ended. */
async function pauseWhen(page, id, pattern) {
  await shows(page, id, pattern);
  const answered = page.waitForResponse(/pause$/);
  await page.tap("#pause");
  const first = (await (await answered).json()).state;
  const pressed = now();
  await stateIs(page, "paused");
  const from = now();
  await page.waitForTimeout(1500);
  const [state, angle] = [await page.textContent("#state"), parseFloat(await page.textContent("#angle"))];
  const until = now();
  assert.equal(state, "paused");
  await page.tap("#pause");
  return { first, pressed, from, until, angle };
}

function assertStill(pauses) {
  const { sweeps, moves } = rigLog();
  for (const { pressed, from, until, angle } of pauses) {
    assert.deepEqual([...sweeps, ...moves].filter(({ during_s: [a, b] }) => a < until && b > from), []);
    assert.ok(sweeps.filter(({ during_s: [a] }) => a > pressed && a < from).length <= 1);
    assert.ok(Math.abs(moves.findLast(({ during_s: [a] }) => a < from).to_deg - angle) < 0.8);
  }
}

test("the page says paused only while the rig is still and silent, and gets there within a take", async () => {
  writeRig(`[plan]\nstep_deg = 30\nfirst_deg = 120\nlast_deg = 180\n${BY_COMMAND}`);
  assert.throws(() => run("earshot-rig", "--fault", "unplug-card:11", "--", "earshot", "measure", "day/pia"), /sound card/);
  const server = await serve("earshot-rig", "--speed", "1.5", "--angle", "2", "--seed", "1", "--log", "log.json", "--", "earshot", "serve", "day");
  const { page, problems } = await open(server.url, TABLET);
  await button(page, "pia").tap();
  await countIs(page, "[12] of 3");
  const before = await page.textContent("#count");
  await page.tap("#start");
  const moving = await pauseWhen(page, "#angle", UNDER_WAY);
  assert.equal(moving.first, "pausing");
  assert.ok(moving.angle > -119);
  assert.equal(await page.textContent("#count"), before);
  const sounding = await pauseWhen(page, "#peak-0", /^-[1-4]\d dBFS/);
  await page.getByText("Finished.").waitFor();
  await countIs(page, "3 of 3");
  assert.deepEqual(problems, []);
  await server.stop();
  assertStill([moving, sounding]);
});

test("a turn without stops is paused and retaken too", async () => {
  writeRig(`[plan]\nmotion = continuous\nfirst_deg = -30\nlast_deg = 30\n${BY_COMMAND}`);
  const server = await serve("earshot-rig", "--speed", "2", "--angle", "2", "--log", "log.json", "--", "earshot", "serve", "day");
  const { page } = await open(server.url, TABLET);
  await begin(page, "turned");
  const pause = await pauseWhen(page, "#count", /^[1-7] of 7/);
  await page.getByText("Finished.").waitFor();
  await countIs(page, "7 of 7");
  const stretches = takesOf("day/turned").length;
  const row = page.locator("#takes tr:has(button:visible)").first();
  const retaken = Number(await row.locator("td").first().textContent());
  await row.getByRole("button").tap();
  await page.locator("#queue").waitFor();
  await stateIs(page, "idle");
  assert.ok(takesOf("day/turned").length > stretches && await page.locator("#queue").isHidden());
  await page.locator("#takes tr", { hasText: new RegExp(`^${retaken}\\d+°.*no: take \\d+ is`) }).waitFor();
  await server.stop();
  assertStill([pause]);
});

test("when requests hang, the page says so within two seconds and sends STOP until it is confirmed", async () => {
  writeRig(FIVE);
  const server = await serve("earshot-rig", "--speed", "1", "--", "earshot", "serve", "day");
  const { page } = await open(server.url, TABLET);
  await page.clock.install();
  await page.reload();
  await begin(page, "weak");
  await stateIs(page, "waiting");
  await page.clock.pauseAt(await page.evaluate(() => Date.now() + 60e3));
  await page.clock.runFor(100);
  do await page.clock.runFor(50); while (await page.textContent("#state") !== "waiting");
  let hanging = true;
  let stops = 0;
  await page.route("**/*", (route) => {
    stops += route.request().url().endsWith("/stop");
    return hanging ? undefined : route.continue();
  });
  await page.tap("#stop");
  assert.match(await page.textContent("#stopping"), /not confirmed/);
  await page.clock.runFor(2000);
  assert.ok(await page.getByText("STOP will not work").isVisible());
  assert.equal(await page.textContent("#state"), "unknown");
  await picture(page, "lost");
  const state = async () => (await fetch(`${server.url}state`)).json();
  const { running, stops: seen } = await state();
  assert.ok(running);
  while (stops < 4) await page.waitForTimeout(20);
  hanging = false;
  await page.clock.resume();
  await stateIs(page, "idle");
  assert.equal(await page.textContent("#stopping"), "");
  assert.ok(await page.locator("#lost").isHidden());
  const late = await fetch(`${server.url}start`, { method: "POST", body: JSON.stringify({ session: "weak", stops: seen }) });
  assert.match(await late.text(), /STOP has been pressed since/);
  assert.ok(!(await state()).running);
  await server.stop();
});

/** A command on the rig, whose keyboard nobody touches. What it says goes to said.txt. */
function inTerminal(command) {
  return serve("sh", "-c", `echo http:; rm -f keys; mkfifo keys; exec earshot-rig --speed 2 --angle 2 --log log.json -- ${command} <> keys 2> said.txt`);
}

test("a run in a terminal is shown, answered and stopped, wherever its session is", async () => {
  writeRig(`${LOW_RATE}[plan]\nstep_deg = 30\n`);
  writeFileSync("other.ini", readFileSync("rig.ini"));
  const server = await serve("earshot", "serve", "day");
  const { page, problems } = await open(server.url, TABLET);
  for (const [command, whose] of [["measure day/tom --rig other.ini", /^from a terminal: tom$/], ["measure elsewhere", /^from a terminal: \/.*\/elsewhere$/]]) {
    const terminal = await inTerminal(`earshot ${command}`);
    await page.getByText("With the chair empty").waitFor();
    assert.match(await page.textContent("#whose"), whose);
    await page.tap("#ready");
    await page.getByText("Seat the subject").waitFor();
    await page.tap("#ready");
    await shows(page, "#angle", UNDER_WAY);
    await countIs(page, "0 of 12");
    await picture(page, "terminal");
    await page.tap("#stop");
    await page.locator("#outcome.bad", { hasText: "stopped" }).waitFor();
    const idle = now();
    assert.equal((await terminal.ended)[0], 1);
    assert.match(readFileSync("said.txt", "utf8"), /STOP was pressed on the operator's page/);
    assert.ok(rigLog().table_deg > -170 && rigLog().last_step_s < idle);
  }
  const killed = await inTerminal("sh -c 'echo $$ > pid; exec earshot calibrate room'");
  await stateIs(page, "waiting");
  const pid = Number(readFileSync("pid"));
  process.kill(pid, "SIGSTOP");
  await stateIs(page, "not answering");
  process.kill(pid, "SIGKILL");
  await page.getByText("ended without a word").waitFor();
  await killed.ended;

  const unseen = await inTerminal("earshot measure day/tom --rig other.ini");
  const apart = await serve("sh", "-c", "mkdir -p linked && cp -al day/tom linked/ && exec earshot serve linked");
  const other = await open(apart.url, TABLET);
  await stateIs(other.page, "another program");
  await other.page.tap("#stop");
  await other.page.getByText("STOP cannot reach the program").waitFor();
  await unseen.stop();
  await stateIs(other.page, "idle");
  assert.deepEqual(problems, []);
  await Promise.all([server.stop(), apart.stop()]);
});

/** The operator's command waits at each request until the test lets it pass. */
function holdOperator(held) {
  writeFileSync("operate", 'while grep -qx "$1" held; do sleep 0.02; done; exec earshot-rig --operator "$1"\n');
  writeFileSync("held.new", `${held}\n`);
  renameSync("held.new", "held");
}

test("retakes outlast a STOP and the server, are made once, and the table of takes says which is used", async () => {
  writeRig(`${GRBL}${FIVE}[operator]\ncommand = sh operate\n`);
  holdOperator("");
  const serveRig = () => serve("earshot-rig", "--angle", "2", "--table", "grbl", "--", "earshot", "serve", "day");
  let server = await serveRig();
  let { page, problems } = await open(server.url, TABLET);
  await begin(page, "rita", "Rita");
  await page.getByText("Finished.").waitFor();
  holdOperator("subject");
  await button(page, "Retake azimuth 30").dblclick();
  await stateIs(page, "measuring");
  await button(page, "Retake azimuth 30").tap();
  for (const azimuth of [300, 0]) await button(page, `Retake azimuth ${azimuth}`).tap();
  await page.getByText("To be retaken: 30°, 300°, 0°").waitFor();
  await page.tap("#stop");
  await page.getByText("To be retaken: 30°, 300°, 0°, when the session is resumed").waitFor();
  await picture(page, "stopped");
  assert.deepEqual(problems, []);
  await server.stop();
  server = await serveRig();
  ({ page, problems } = await open(server.url, TABLET));
  await button(page, "rita").tap();
  await button(page, "Leave 0° as it is").tap();
  await page.getByText("To be retaken: 30°, 300°, when").waitFor();
  holdOperator("");
  await page.tap("#start");
  await page.getByText("Finished.").waitFor();
  assert.ok(await page.locator("#queue").isHidden());
  const ears = takesOf("day/rita").filter((take) => take.kind === "ears");
  assert.deepEqual(ears.slice(5).map((take) => take.azimuth_deg), [30, 300]);
  await page.locator("#takes tr", { hasText: `no: take ${ears[6].number} is` }).waitFor();
  const fates = await page.locator("#takes tr").evaluateAll((rows) => rows.map((row) => [1, 5].map((i) => row.children[i].textContent).join(" ")));
  assert.deepEqual(fates.filter((fate) => fate.startsWith("30° ") && !fate.includes("timing")), ["30° used", `30° no: take ${ears[5].number} is`]);
  assert.equal(await page.textContent("#count"), "5 of 5");
  assert.deepEqual(problems, []);
  await server.stop();
});

test("takes that a later one discards are marked without a reload", async () => {
  writeRig(`${GRBL}${LOW_RATE}[plan]\nstep_deg = 10\n[operator]\ncommand = sh operate\n`);
  holdOperator("left-ear");
  const server = await serve("earshot-rig", "--speed", "4", "--angle", "2", "--fault", "swapped-ears", "--table", "grbl", "--", "earshot", "serve", "day");
  const { page } = await open(server.url, TABLET);
  await begin(page, "mirrored");
  await page.locator("#takes tr", { hasText: /180°.*discardedno/ }).waitFor();
  await countIs(page, "0 of 36");
  await page.locator("#dial .failed").first().waitFor();
  await picture(page, "discarded");
  await server.stop();
});

test("after an emergency stop, and after five failed takes, the remedy is on the page", async () => {
  // At the low rate there is too little treble for a slipped microphone to show in the first take.
  writeRig(`${FIVE_AT_FULL_RATE}${BY_COMMAND}`);
  const faults = ["--fault", "emergency-stop:11", "--fault", "slipped-mic"];
  let server = await serve("earshot-rig", "--angle", "2", ...faults.slice(0, 2), "--", BRISKLY, "earshot", "serve", "day");
  let { page } = await open(server.url, TABLET);
  const assertOwnWords = async () => assert.doesNotMatch(await page.textContent("#outcome"), /earshot |--|command/);
  await begin(page, "erik");
  await page.getByText("emergency stop").waitFor();
  await assertOwnWords();
  await picture(page, "emergency");
  await button(page, "Release the table").tap();
  await page.getByText("The table is released").waitFor();
  await button(page, "Resume").tap();
  await page.getByText("Finished.").waitFor();
  await countIs(page, "5 of 5");
  await server.stop();

  server = await serve("earshot-rig", "--angle", "2", ...faults.slice(2), "--", BRISKLY, "earshot", "serve", "day");
  ({ page } = await open(server.url, TABLET));
  await begin(page, "fay");
  await page.getByText("failed 5 times").waitFor();
  await assertOwnWords();
  await page.getByText("0 done ▲ 1 failed ○ 4 missing").waitFor();
  await picture(page, "failed");
  await button(page, "Keep such takes").tap();
  await page.getByText("Finished.").waitFor();
  assert.ok(takesOf("day/fay").some((take) => take.kept && take.verdict === "slipped-mic"));
  await server.stop();
});

test("an opened session shows only its own, and the header stays in view", async () => {
  const long = "a-name-without-any-place-to-break".replaceAll("-", "").repeat(6);
  writeRig(`${GRBL}${FIVE}${BY_COMMAND}`);
  assert.throws(() => run("earshot-rig", "--fault", "unplug-card:11", "--table", "grbl", "--", "earshot", "measure", "two/olga", "--subject", "Olga"), /sound card/);
  const server = await serve("earshot-rig", "--seed", "1", "--angle", "2", "--table", "grbl", "--", "earshot", "serve", "two");
  const { page, problems } = await open(server.url, TABLET);
  await begin(page, long, long);
  await page.getByText("Finished.").waitFor();
  await page.locator("#sessions tr", { hasText: /complete/ }).waitFor();
  await page.getByText(/First echo \(dashed\): 3\.9 ms/).waitFor();
  await assertFitsAndCanBeTouched(page);
  for (const link of await page.locator("#sessions a:visible").all()) {
    const { x, width } = await link.boundingBox();
    assert.ok(x + width <= 768);
  }
  await picture(page, "long-name");
  const [, done] = (await page.locator("#sessions tr.flagged").textContent()).match(/Olga.*unfinished: ([1-4])\/5/);
  await button(page, "olga").tap();
  await countIs(page, `${done} of 5`);
  assert.equal(await page.inputValue("#subject"), "Olga");
  assert.ok(await page.locator("#outcome").isHidden());
  assert.equal(await page.locator("#dial .done").count(), Number(done));
  await page.fill("#session", "olga2");
  assert.deepEqual([await page.inputValue("#subject"), await page.textContent("#count")], ["", "–"]);
  await page.fill("#session", "olga");
  writeRig(`${GRBL}${FIVE}`);
  await page.tap("#start");
  await page.getByText("Seat the subject").waitFor();
  assert.equal(await page.textContent("#count"), `${done} of 5`);
  await page.locator("#peak-1", { hasText: /^-[67]\d dBFS$/ }).waitFor();
  await page.setViewportSize({ width: 1024, height: 600 });
  await page.evaluate(() => window.scrollTo(0, 1e4));
  for (const id of ["state", "question", "ready", "stop"]) {
    const { y, height } = await page.locator(`#${id}`).boundingBox();
    assert.ok(y >= 0 && y + height <= 600 && await page.evaluate(() => window.scrollY) > 100);
  }
  await picture(page, "question");
  assert.deepEqual(problems, []);
  assert.ok(!existsSync("two/olga2"));
  await server.stop();
});

test("a session that has just been completed is not offered for resuming, however old the list of takes is", async () => {
  writeRig(`${GRBL}${FIVE}${BY_COMMAND}`);
  assert.throws(() => run("earshot-rig", "--fault", "unplug-card:11", "--table", "grbl", "--", "earshot", "measure", "late/lea"), /sound card/);
  const server = await serve("earshot-rig", "--seed", "1", "--angle", "2", "--table", "grbl", "--", "earshot", "serve", "late");
  const { page } = await open(server.url, TABLET);
  await button(page, "lea").tap();
  await countIs(page, "[1-4] of 5");
  await page.route(/\/session\?/, (route) => route.abort());
  await page.tap("#start");
  await shows(page, "#outcome", /^Finished\.$/);
  assert.equal(await page.textContent("#count"), "5 of 5");
  assert.ok(await page.locator("#resume").isHidden());
  await server.stop();
});

test("the page asks before a setting of a GRBL board is stored", async () => {
  writeRig(`${FIVE}[table]\ndriver = grbl\ngrbl_homing = yes\n`);
  for (const [answer, changes] of [["No", 0], ["Yes", 1]]) {
    const server = await serve("earshot-rig", "--speed", "4", "--table", "grbl", "--log", "log.json", "--", "earshot", "serve", "day");
    const { page } = await open(server.url, TABLET);
    await begin(page, "held");
    await button(page, answer).tap();
    await page.getByText("With the chair empty").waitFor();
    await server.stop();
    assert.equal(rigLog().stored_changes, changes);
  }
});
