// A scratch folder, the built programs, and a real browser that records what a page plays.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, afterEach } from "node:test";
import { chromium } from "playwright-core";

export const KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa";
export const MARKUP = "</script><img src=x onerror=alert(1)> {{data}} & \"Jörg\"";

const pictures = process.env.PICTURES && resolve(process.env.PICTURES);
process.env.PATH = `${resolve(process.env.BUILD ?? "build")}${delimiter}${process.env.PATH}`;
process.env.SOURCE = resolve(".");
process.env.DBUS_SESSION_BUS_ADDRESS = "disabled:";
export const BRISKLY = resolve("tests/support/brisk");
const folder = mkdtempSync(join(tmpdir(), "earshot-test-"));
process.chdir(folder);
const servers = [];
let browser;

// An open page goes on polling, and would slow every later test.
afterEach(async () => {
  await Promise.all(browser?.contexts().map((context) => context.close()) ?? []);
  await Promise.all(servers.splice(0).map((server) => server.stop()));
});

after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

export function run(program, ...words) {
  return execFileSync(program, words, { encoding: "utf8", stdio: ["ignore", "pipe", "pipe"], maxBuffer: 1 << 28 });
}

export function writeRig(more) {
  writeFileSync("rig.ini", `[audio]\ndevice = earshot\n[table]\nport = /dev/ttyEARSHOT\n[sweep]\nlength_s = 0.4\ndecay_s = 0.3\n${more}`);
}

/** For rig.ini and earshot-rig's "--table grbl": a table that is quick to simulate. */
export const GRBL = "[table]\ndriver = grbl\ngrbl_homing = yes\ngrbl_hold = yes\ngrbl_speed_deg_s = 45\n";

/** For rig.ini, where a test is not about the sound: a run then takes half as long. */
export const LOW_RATE = "[audio]\nrate_hz = 16000\n";

/** Start a command that prints an address. */
export async function serve(program, ...words) {
  const child = spawn(program, words, { stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(child, "close");
  const [url] = await Promise.race([once(createInterface(child.stdout), "line"), ended]);
  assert.match(String(url), /^http:/);
  const server = { url, ended, stop: (signal = "SIGINT") => child.kill(signal) && ended };
  servers.push(server);
  return server;
}

/**
 * Runs in the page. Its sound is rendered by the browser as ever, but on a clock that moves only in
 * `window.render`, so a busy machine loses no sample. Its noise is seeded.
 */
function simulateTheSoundCard() {
  const STEP = 2048;
  let seed = 1;
  Math.random = () => (seed = seed * 48271 % 2147483647) / 2147483647;
  window.sounds = 0;
  const { start } = AudioBufferSourceNode.prototype;
  AudioBufferSourceNode.prototype.start = function (...times) {
    window.sounds++;
    start.apply(this, times);
  };
  window.AudioContext = class extends OfflineAudioContext {
    constructor({ sampleRate }) {
      super(2, 30 * sampleRate, sampleRate);
      const splitter = new ChannelSplitterNode(this, { numberOfOutputs: 2 });
      const output = new GainNode(this, { channelCount: 2, channelCountMode: "explicit" });
      const taps = [0, 1].map((ear) => splitter.connect(new AnalyserNode(this, { fftSize: STEP }), ear));
      output.connect(splitter);
      output.connect(this.destination);
      Object.defineProperty(this, "destination", { value: output });
      let steps = 0;
      window.render = async (count) => {
        const played = [[], []];
        const block = new Float32Array(STEP);
        while (played[0].length < count) {
          const reached = this.suspend((++steps * STEP - 64) / sampleRate);
          steps === 1 ? this.startRendering() : this.resume();
          await reached;
          taps.forEach((tap, ear) => {
            tap.getFloatTimeDomainData(block);
            played[ear].push(...block);
          });
        }
        return JSON.stringify(played.map((ear) => ear.slice(0, count)));
      };
    }

    async close() {}
  };
}

/** A page, with `problems`: its console errors, and its requests to anywhere but its own address. */
export async function open(url, options = {}) {
  const found = process.env.PATH.split(delimiter).map((place) => join(place, "chromium-headless-shell"));
  browser ??= await chromium.launch({
    executablePath: process.env.CHROMIUM ?? found.find(existsSync),
    args: ["--disable-gpu", "--disable-quic"],
  });
  const page = await (await browser.newContext({ viewport: { width: 1100, height: 900 }, ...options })).newPage();
  const problems = [];
  page.context().setDefaultTimeout(Number(process.env.PATIENCE_S ?? 300) * 1000);
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("dialog", (dialog) => problems.push(dialog.message()));
  page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
  await page.addInitScript(simulateTheSoundCard);
  await page.goto(url);
  return { page, problems };
}

export const TABLET = { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true };

/** Keep a picture, if PICTURES names a folder. */
export async function picture(page, name) {
  if (pictures) await page.screenshot({ path: join(pictures, `${name}.png`), fullPage: true });
}

export async function assertFitsAndCanBeTouched(page) {
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth));
  // In one call, since a live page shows and hides controls between two.
  const heights = await page.evaluate(() => [...document.querySelectorAll("button, input")].flatMap((control) => [...control.getClientRects()].map(({ height }) => height)));
  assert.ok(heights.length && heights.every((height) => height >= 44), `heights: ${heights}`);
}

/** With the tablet on its side, these parts of the page reach across it. */
export async function assertFillsItsSide(page, parts, name) {
  await page.setViewportSize({ width: 1024, height: 768 });
  const boxes = await page.locator(parts).evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));
  assert.ok(Math.max(...boxes.map(({ right }) => right)) - Math.min(...boxes.map(({ left }) => left)) > 0.9 * 1024);
  await picture(page, name);
  await page.setViewportSize(TABLET.viewport);
}

/** How many sounds the page has started. */
export const sounds = (page) => page.evaluate(() => window.sounds);

/** The next `count` samples that the page plays, once it has started more than `before` sounds. */
export async function listen(page, count, before = 0) {
  while (await sounds(page) <= before) await page.waitForTimeout(20);
  return JSON.parse(await page.evaluate((wanted) => window.render(wanted), count));
}

export function dot(a, b, lag = 0) {
  return a.reduce((sum, value, n) => sum + value * (b[n + lag] ?? 0), 0);
}

export function levelDb(samples) {
  return 10 * Math.log10(dot(samples, samples) / samples.length);
}

/** A SOFA file's responses by direction and ear, through libmysofa. */
export function readSofa(path) {
  const { Dimensions: { M, N }, Variables } = JSON.parse(run("mysofa2json", "-c", path));
  const samples = Variables["Data.IR"].Values;
  return Array.from({ length: M }, (_, i) => [0, 1].map((ear) => samples.slice((2 * i + ear) * N, (2 * i + ear + 1) * N)));
}

/** How far the colour of some noise is from a response's: the largest gap between their autocorrelations. */
export function colourGap(noise, response) {
  return Math.max(...Array.from({ length: 16 }, (_, lag) =>
    Math.abs(dot(noise, noise, lag) / dot(noise, noise) - dot(response, response, lag) / dot(response, response))));
}
