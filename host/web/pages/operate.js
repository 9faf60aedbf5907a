// The operator's page. It shows the rig's state, and one session: that of the run, or the one opened.
import { drawChairMaps, pointNose } from "./chair_map.js";
import { connect, exchange, request, stop } from "./connection.js";
import { drawDial, drawResponse, pointDial, showInputs } from "./gauges.js";
import { listSessions, listTakes } from "./lists.js";
import { append, part, put } from "./page.js";
import { addLinks, showResult } from "./results.js";

const LISTS_MS = 600;
const SHOWN_NOTES = 4;
/** @type {Overview} */
const NOTHING = { stamp: "", directions: [], maps: [], takes: [], queue: [], result: null };

/** The last that was known. @type {State | null} */
let state = null;
let known = false;
let opened = "";
let overview = NOTHING;
/** @type {ListedSession[]} */
let sessions = [];
/** A subject that was typed for a new session. An existing session brings its own. */
let typedSubject = "";
let drawn = "";

/** Whether the state is about what is open: that session, or work that has none here. */
function isOwn() {
  return Boolean(state?.running) || (state?.session ?? "") === opened;
}

/** @param {State} now */
function showHeader(now) {
  const { running, question, outcome } = now;
  const wanted = Boolean(now.paused || now.pausing);
  put("state", known ? now.state : "unknown");
  put("whose", !running ? "" : [now.terminal && "from a terminal", now.session ?? now.folder].filter(Boolean).join(": "));
  part("pause").disabled = !known || !running || !now.pauses || Boolean(now.stopping);
  part("pause").setAttribute("aria-pressed", String(wanted));
  put("pause", wanted ? "Go on" : "Pause");
  part("asking").hidden = !question || !known;
  put("question", question?.text ?? "");
  put("ready", question?.yes_or_no ? "Yes" : "Ready");
  part("decline").hidden = !question?.yes_or_no;

  const ended = !running && isOwn() ? outcome : undefined;
  const goesOn = Boolean(ended && opened && (!ended.finished || now.activity === "releasing" || now.queue.length || now.unfinished));
  part("ended").hidden = !ended;
  put("outcome", ended?.text ?? "");
  part("outcome").classList.toggle("bad", !ended?.finished);
  part("clear").hidden = !ended?.clear;
  part("accept").hidden = !goesOn || !ended?.accept;
  part("resume").hidden = !goesOn || Boolean(ended?.clear);
}

/** @param {Retake} one */
function placeOf({ azimuth_deg: azimuth, height }) {
  const there = overview.takes.find((take) => height && take.height === height);
  return `${azimuth}°${there ? ` at ${there.sources[0].elevation_deg}°` : ""}`;
}

/** @param {Retake[]} queue */
function showQueue(queue) {
  const words = `To be retaken: ${queue.map(placeOf).join(", ")}${state?.running ? "" : ", when the session is resumed"}`;
  part("queue").hidden = !queue.length;
  if (part("queued").textContent === words) return;
  put("queued", words);
  part("cancels").replaceChildren();
  for (const one of queue) {
    append(part("cancels"), "button", `Leave ${placeOf(one)} as it is`).onclick = () => exchange("retake", { session: opened, ...one, cancel: true });
  }
}

/** @param {State} now */
function showGauges(now) {
  const own = isOwn();
  const live = known && now.running;
  const { done = 0, total = 0 } = own && now.total ? now : overview;
  const { seconds_left: left, angle_deg: angle } = now;
  const queue = own ? now.queue : overview.queue;
  put("angle", live && angle !== undefined ? `${angle.toFixed(1)}°` : "–");
  put("count", total ? `${done} of ${total}` : "–");
  put("left", live && typeof left === "number" ? `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}` : "–");
  put("level", overview.takes.length ? `${overview.takes[overview.takes.length - 1].level_db.toFixed(0)} dBFS` : "–");
  Object.assign(part("progress"), { max: total || 1, value: done });
  part("map-figure").hidden = !overview.maps.length;
  part("dial-figure").hidden = !part("map-figure").hidden;
  const picture = JSON.stringify([opened, overview.stamp, queue]);
  if (picture !== drawn) {
    drawDial(overview.directions, queue);
    drawChairMaps(overview.maps);
  }
  drawn = picture;
  pointDial(live ? angle : undefined);
  pointNose(live ? now.heard_from : undefined, live && now.state === "measuring");
  showInputs(live ? now.levels_db : null);
  showQueue(queue);
  part("notes").replaceChildren();
  for (const note of own ? now.notes?.slice(0, SHOWN_NOTES) ?? [] : []) append(part("notes"), "li", note);
}

function show() {
  if (!state) return;
  part("begin").hidden = state.running;
  showHeader(state);
  showGauges(state);
  showResult(opened, overview.result, Boolean(overview.has_ears) && !state.running);
}

/** @param {State | null} newer */
function onState(newer) {
  const followed = newer && (newer.running || (state ? newer.outcome && !isSameRun(state, newer) : !part("session").value));
  const finished = newer?.outcome?.finished && newer.activity === "measuring" && (followed || state?.running);
  if (finished && newer.session) void request("process", { session: newer.session });
  known = Boolean(newer);
  state = newer ?? state;
  if (newer && followed) {
    open(newer.session ?? "");
    part("session").value = opened;
  }
  if (!state) put("state", "unknown");
  show();
}

/**
 * A run may begin and end between two states.
 * @param {State} a
 * @param {State} b
 */
function isSameRun(a, b) {
  return a.folder === b.folder && a.outcome?.text === b.outcome?.text;
}

/** @param {string} session */
function open(session) {
  if (session === opened) return;
  opened = session;
  overview = NOTHING;
  part("subject").value = sessions.find(({ name }) => name === session)?.subject || typedSubject;
  part("takes-section").hidden = true;
  listTakes([], null);
  drawResponse(null);
  put("problem", "");
  show();
}

async function refreshSession() {
  const session = opened;
  const query = `?session=${encodeURIComponent(session)}`;
  /** @type {Overview | null} */
  const newer = await request(`session${query}&stamp=${encodeURIComponent(overview.stamp)}`);
  if (!newer || session !== opened) return;
  const changed = newer.takes && newer.takes.length !== overview.takes.length;
  overview = newer.takes ? newer : { ...overview, queue: newer.queue, result: newer.result };
  if (newer.takes) {
    if (newer.subject) part("subject").value = newer.subject;
    put("takes-title", `Takes of ${session}`);
    part("takes-section").hidden = !newer.takes.length;
    listTakes(newer.takes, newer.imported ? null : ({ azimuth_deg, height, number }) => exchange("retake", { session, azimuth_deg, height, take: number }));
  }
  show();
  const response = changed ? await request(`response${query}`) : null;
  if (changed && session === opened) drawResponse(response);
}

async function refreshLists() {
  if (opened) await refreshSession();
  sessions = await request("sessions") ?? sessions;
  if (sessions.some(({ name, subject }) => name === opened && subject === typedSubject)) typedSubject = "";
  listSessions(sessions, (name) => {
    if (state?.running) return;
    typedSubject = "";
    open(name);
    part("session").value = name;
    window.scrollTo(0, 0);
  });
  setTimeout(refreshLists, LISTS_MS);
}

/** A tablet adds a space to a word that it completes. A session that was opened keeps its own name. */
function typedSession() {
  return part("session").value === opened ? opened : part("session").value.trim();
}

/** @param {string} [accept] */
async function start(accept) {
  open(typedSession());
  await exchange("start", { session: opened, subject: part("subject").value.trim(), accept });
}

/**
 * The second of a double tap was not meant for the question that came in between.
 * @param {MouseEvent} event
 * @param {boolean} yes
 */
async function answer(event, yes) {
  if (event.detail <= 1) await exchange("ready", { question: state?.question?.number, yes });
}

part("begin").onsubmit = (event) => {
  event.preventDefault();
  void start();
};
part("session").oninput = () => open(sessions.some(({ name }) => name === typedSession()) ? typedSession() : "");
part("subject").oninput = () => { typedSubject = part("subject").value; };
addLinks(part("links"));
part("process").onclick = () => request("process", { session: opened, again: true });
part("resume").onclick = () => start();
part("accept").onclick = () => start(state?.outcome?.accept ?? "");
part("clear").onclick = () => exchange("clear", { session: opened });
part("ready").onclick = (event) => answer(event, true);
part("decline").onclick = (event) => answer(event, false);
part("pause").onclick = () => exchange("pause", { paused: !(state?.paused || state?.pausing) });
part("stop").onclick = stop;
document.addEventListener("keydown", (event) => event.key === "Escape" && stop());
await Promise.all([connect(onState), refreshLists()]);
