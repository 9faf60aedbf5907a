// The operator's page's tables. A row is changed in place, so that a button stays under the finger.
import { append, part } from "./page.js";
import { addLinks, awaitedText, pointLinks } from "./results.js";

let listedSessions = "";

/**
 * @param {ListedTake} take
 * @returns {string}
 */
function fate({ used, replaced_by: replacement, kind, damage }) {
  if (damage) return `no: ${damage}`;
  if (!used) return replacement ? `no: take ${replacement} is` : "no";
  if (replacement) return `in part: take ${replacement} has the rest`;
  return { link: "for timing", closing: "for drift" }[kind] ?? "used";
}

/**
 * @param {ListedTake} take
 * @returns {string[]}
 */
function cellsOf(take) {
  const azimuth = take.on_table === false ? "–" : `${take.azimuth_deg}°`;
  const height = take.height ? ` at ${take.sources[0].elevation_deg}°` : "";
  return [String(take.number), `${take.kind === "reference" ? "reference" : azimuth}${height}`,
    take.readings.peak_db?.toFixed(0) ?? "–", take.readings.snr_db?.toFixed(0) ?? "–",
    take.verdict === "ok" && !take.kept ? "discarded" : take.verdict, fate(take)];
}

/**
 * @param {ListedTake[]} takes
 * @param {((take: ListedTake) => void) | null} retake null if the session cannot be measured again
 */
export function listTakes(takes, retake) {
  const body = part("takes");
  while (body.childElementCount > takes.length) body.firstElementChild?.remove();
  while (body.childElementCount < takes.length) {
    const row = document.createElement("tr");
    for (let i = 0; i < 6; i++) append(row, "td");
    append(append(row, "td"), "button", "Retake");
    body.prepend(row);
  }
  takes.forEach((take, i) => {
    const row = body.children[takes.length - 1 - i];
    const button = /** @type {HTMLButtonElement} */ (row.querySelector("button"));
    cellsOf(take).forEach((text, column) => { row.children[column].textContent = text; });
    row.classList.toggle("flagged", take.verdict !== "ok" || !take.kept);
    row.classList.toggle("unused", !take.used);
    button.hidden = !retake || !take.kept || !(take.kind === "ears" || take.on_table);
    button.setAttribute("aria-label", `Retake azimuth ${take.azimuth_deg}`);
    button.onclick = (event) => event.detail > 1 || retake?.(take);
  });
}

/**
 * @param {ListedSession} session
 * @returns {string}
 */
function progressOf({ imported, finished, done, total }) {
  if (imported) return "imported";
  if (finished === null) return "unknown";
  return finished ? "complete" : `unfinished${!total ? "" : done === total ? ": no closing take" : `: ${done}/${total}`}`;
}

/**
 * @param {ListedSession[]} sessions
 * @param {(name: string) => void} open
 */
export function listSessions(sessions, open) {
  const listed = JSON.stringify(sessions.map((session) => [session, awaitedText(session.name)]));
  if (listed === listedSessions) return;
  listedSessions = listed;
  const body = part("sessions");
  while (body.childElementCount > sessions.length) body.lastElementChild?.remove();
  sessions.forEach((session, i) => {
    const { name, subject, created } = session;
    const row = body.children[i] ?? newSessionRow(body);
    Object.assign(row.querySelector("button") ?? {}, { textContent: name, title: name, onclick: () => open(name) });
    [subject, created.slice(0, 16), progressOf(session)].forEach((text, column) => { row.children[1 + column].textContent = text; });
    pointLinks(row, name, Boolean(session.has_ears));
    Object.assign(row.querySelector(".note") ?? {}, { textContent: session.has_ears ? awaitedText(name) : "nothing to process" });
    row.classList.toggle("flagged", session.finished === false);
  });
}

/** @param {HTMLElement} body */
function newSessionRow(body) {
  const row = append(body, "tr");
  const cells = Array.from({ length: 5 }, () => append(row, "td"));
  append(cells[0], "button");
  addLinks(cells[4]);
  append(cells[4], "div").className = "note";
  return row;
}
