// A scratch folder, the built programs, and a real browser that records what a page plays.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { chromium } from "playwright-core";

export const KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa";
export const MARKUP = "</script><img src=x onerror=alert(1)> {{data}} & \"Jörg\"";

const pictures = process.env.PICTURES && resolve(process.env.PICTURES);
process.env.PATH = `${resolve(process.env.BUILD ?? "build")}${delimiter}${process.env.PATH}`;
const folder = mkdtempSync(join(tmpdir(), "earshot-test-"));
process.chdir(folder);
const servers = [];
let browser;

after(async () => {
  await browser?.close();
  await Promise.all(servers.map((server) => server.stop()));
  rmSync(folder, { recursive: true });
});

export function run(program, ...words) {
  return execFileSync(program, words, { encoding: "utf8", stdio: ["ignore", "pipe", "pipe"], maxBuffer: 1 << 28 });
}

export function writeRig(more) {
  writeFileSync("rig.ini", `[audio]\ndevice = earshot\n[table]\nport = /dev/ttyEARSHOT\n[sweep]\nlength_s = 0.4\ndecay_s = 0.3\n${more}`);
}

/** Start a command that prints an address. */
export async function serve(program, ...words) {
  const child = spawn(program, words, { stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(child, "close");
  const [url] = await Promise.race([once(createInterface(child.stdout), "line"), ended]);
  assert.match(String(url), /^http:/);
  const server = { url, stop: (signal = "SIGINT") => child.kill(signal) && ended };
  servers.push(server);
  return server;
}

/** Runs in the page: whatever reaches the loudspeakers is also kept in `window.played`. */
function record() {
  window.played = [[], []];
  const { connect } = AudioNode.prototype;
  AudioNode.prototype.connect = function (target, ...rest) {
    if (target instanceof AudioDestinationNode) {
      const tap = this.context.createScriptProcessor(2048, 2, 2);
      tap.onaudioprocess = ({ inputBuffer }) => window.played.forEach((ear, i) => ear.push(...inputBuffer.getChannelData(i)));
      connect.call(this, tap);
      connect.call(tap, target);
    }
    return connect.call(this, target, ...rest);
  };
}

/** A page, with `problems`: its console errors, and its requests to anywhere but its own address. */
export async function open(url, options = {}) {
  const found = process.env.PATH.split(delimiter).flatMap((place) => ["chromium", "chromium-browser"].map((name) => join(place, name)));
  browser ??= await chromium.launch({
    executablePath: process.env.CHROMIUM ?? found.find(existsSync),
    headless: false,
    args: ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
  });
  const page = await (await browser.newContext({ viewport: { width: 1100, height: 900 }, ...options })).newPage();
  const problems = [];
  page.setDefaultTimeout(90e3);
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("dialog", (dialog) => problems.push(dialog.message()));
  page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
  await page.addInitScript(record);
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
  for (const control of await page.locator("button:visible, input:visible").all()) assert.ok((await control.boundingBox()).height >= 44);
}

/** The next `count` samples that the page plays. */
export async function listen(page, count) {
  await page.evaluate(() => window.played.forEach((ear) => ear.splice(0)));
  while (await page.evaluate(() => window.played[1].length) < count) await page.waitForTimeout(50);
  return page.evaluate((wanted) => window.played.map((ear) => ear.slice(0, wanted)), count);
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
