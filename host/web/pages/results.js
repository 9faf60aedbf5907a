// A session's results on the operator's page: the job that makes them, its verdict, and the files.
import { request } from "./connection.js";
import { append, part, put } from "./page.js";

const POLL_MS = 500;
const SHOWN_WARNINGS = 3;

/** By session, the files that were tapped and are not made yet. @type {Map<string, Set<string>>} */
const awaited = new Map();
/** By session, what was last heard of the job that those wait for. @type {Map<string, Job>} */
const jobs = new Map();

/** @param {Job | null | undefined} job */
const isUnderWay = (job) => job?.state === "waiting" || job?.state === "working";

/** @param {Job} job */
function progressOf({ state, step, steps, doing }) {
  return state === "working" ? `Processing, step ${step} of ${steps}: ${doing}` : `Processing: ${doing}`;
}

/**
 * @param {string} session
 * @returns {string} what a tapped link of that session is waiting for
 */
export function awaitedText(session) {
  const job = jobs.get(session);
  return !job ? "" : isUnderWay(job) ? progressOf(job) : job.error ?? "";
}

/**
 * @param {string} route
 * @param {string} session
 */
const addressOf = (route, session) => `${route}?session=${encodeURIComponent(session)}`;

/**
 * @param {string} route
 * @param {string} session
 */
const fileNameOf = (route, session) => `${session}${route === "sphere.sofa" ? "-sphere" : ""}.sofa`;

/**
 * However often a link is tapped meanwhile, its file is asked for and saved once.
 * @param {string} route
 * @param {string} session
 */
async function download(route, session) {
  const others = awaited.get(session);
  const routes = (others ?? new Set()).add(route);
  if (others) return;
  awaited.set(session, routes);
  /** @type {Job | null} */
  let job = await request("process", { session, again: true });
  for (; job && isUnderWay(job); job = await request("process", { session })) {
    jobs.set(session, job);
    await new Promise((resume) => setTimeout(resume, POLL_MS));
  }
  if (job?.error) jobs.set(session, job);
  else jobs.delete(session);
  awaited.delete(session);
  for (const one of routes) {
    if (job?.files?.[one]) Object.assign(document.createElement("a"), { href: addressOf(one, session), download: fileNameOf(one, session) }).click();
  }
}

/** @param {HTMLElement} parent */
export function addLinks(parent) {
  for (const text of ["Report", "SOFA file", "Whole sphere"]) append(parent, "a", text);
}

/**
 * The report's tab shows the progress by itself.
 * @param {Element} parent of the links
 * @param {string} session
 * @param {boolean} shown
 */
export function pointLinks(parent, session, shown) {
  parent.querySelectorAll("a").forEach((link, i) => {
    const route = ["report.html", "hrir.sofa", "sphere.sofa"][i];
    Object.assign(link, { href: addressOf(route, session), hidden: !shown }, !i ? { target: "_blank" } : {
      download: fileNameOf(route, session),
      onclick: (/** @type {MouseEvent} */ event) => {
        event.preventDefault();
        if (event.detail <= 1) void download(route, session);
      },
    });
  });
}

/**
 * @param {string} session
 * @param {Job | null} job
 * @param {boolean} offered whether the session has anything to process, and is not being measured
 */
export function showResult(session, job, offered) {
  const done = job?.state === "done";
  const { directions = 0, predicted = 0, warnings = [] } = job ?? {};
  part("result").hidden = !offered;
  part("result").className = `box ${job?.error ? "bad" : job?.verdict ?? ""}`;
  part("process").hidden = done || isUnderWay(job);
  Object.assign(part("processing"), { hidden: !isUnderWay(job), max: job?.steps ?? 1, value: Math.max(0, (job?.step ?? 0) - 0.5) });
  put("verdict", !job ? "Not processed yet." : done ? `The verdict is ${job.verdict}. ${job.reason}` : job.error ?? progressOf(job));
  put("sphere", !done ? "" : `${directions - predicted} directions were measured, and are in the SOFA file.${
    predicted ? ` The whole sphere adds ${predicted} predicted ones, which the verdict does not cover.` : ""}`);
  const more = warnings.length - SHOWN_WARNINGS;
  put("warnings", [...warnings.slice(0, SHOWN_WARNINGS), ...(more > 0 ? [`The report has ${more} more.`] : [])].join("\n"));
  pointLinks(part("links"), session, done);
}
