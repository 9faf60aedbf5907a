// The operator's page.
import { append, ask, part } from "./page.js";

const STATE_MS = 200;
const LISTS_MS = 700;
const SHOWN_NOTES = 4;

/**
 * @typedef {object} State
 * @property {boolean} running
 * @property {boolean} paused
 * @property {string[]} notes newest first
 * @property {number[]} retakes still to be made
 * @property {string} [session]
 * @property {{number: number, text: string} | null} [question]
 * @property {{finished: boolean, text: string}} [outcome]
 * @property {number} [angle_deg]
 * @property {number} [done]
 * @property {number} [total]
 * @property {number | null} [seconds_left]
 * @property {string} [coverage] a map in text of the directions that a free chair has covered
 */

/** @type {State} */
let state = { running: false, paused: false, notes: [], retakes: [] };
/** The session whose takes are listed. */
let opened = "";
let listedSessions = "";

/**
 * Screen readers repeat an alert whose text is set again.
 * @param {string} id
 * @param {string} text
 */
function put(id, text) {
  if (part(id).textContent !== text) part(id).textContent = text;
}

/** @param {State | null} newer */
function show(newer) {
  const asked = state.question?.number;
  state = newer ?? state;
  const { running, paused, question, outcome, done = 0, total = 0, seconds_left: left, angle_deg: angle } = state;
  if (running || (!opened && state.session)) open(state.session ?? "");
  part("begin").hidden = running;
  part("pause").disabled = !running;
  part("pause").setAttribute("aria-pressed", String(paused));
  put("pause", paused ? "Go on" : "Pause");
  part("asking").hidden = !question;
  put("question", question?.text ?? "");
  if (question && question.number !== asked) part("asking").scrollIntoView({ block: "center" });
  put("outcome", outcome?.text ?? "");
  part("outcome").classList.toggle("bad", !outcome?.finished);
  put("state", !running ? "idle" : question ? "waiting" : paused ? "paused" : "measuring");
  put("angle", angle === undefined ? "–" : `${angle.toFixed(1)}°`);
  put("count", total ? `${done} of ${total}` : "–");
  put("left", running && typeof left === "number" ? `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}` : "–");
  Object.assign(part("progress"), { max: total || 1, value: done });
  put("coverage", state.coverage ?? "");
  part("coverage").hidden = !state.coverage;
  part("notes").replaceChildren();
  if (running && state.retakes.length) append(part("notes"), "li", `To be retaken: ${state.retakes.join("°, ")}°`);
  for (const note of state.notes.slice(0, SHOWN_NOTES)) append(part("notes"), "li", note);
}

/** @param {string} session */
function open(session) {
  if (session === opened) return;
  opened = part("session").value = session;
  part("takes").replaceChildren();
  part("takes-section").hidden = false;
  put("takes-title", `Takes of ${session}`);
  put("level", "–");
}

/**
 * Rows are only ever added, so that a button stays under the finger and keeps the focus.
 * @param {Take} take
 */
function addTake(take) {
  const row = document.createElement("tr");
  const session = opened;
  part("takes").prepend(row);
  row.classList.toggle("flagged", take.verdict !== "ok");
  for (const cell of [take.number, take.kind === "reference" ? "reference" : take.on_table === false ? "–" : `${take.azimuth_deg}°`, take.readings.peak_db?.toFixed(0) ?? "–",
    take.readings.snr_db?.toFixed(0) ?? "–", take.kept ? take.verdict : `${take.verdict}: not used`]) append(row, "td", cell);
  const last = append(row, "td");
  put("level", `${take.level_db.toFixed(0)} dBFS`);
  if (!(take.kind === "ears" || take.on_table) || !take.kept) return;
  const button = append(last, "button", "Retake");
  button.setAttribute("aria-label", `Retake azimuth ${take.azimuth_deg}`);
  button.onclick = async () => show(await ask("retake", { session, azimuth_deg: take.azimuth_deg }));
}

/** @param {{name: string, subject: string, created: string}[]} sessions */
function listSessions(sessions) {
  if (JSON.stringify(sessions) === listedSessions) return;
  listedSessions = JSON.stringify(sessions);
  part("sessions").replaceChildren();
  for (const { name, subject, created } of sessions) {
    const row = append(part("sessions"), "tr");
    const query = `?session=${encodeURIComponent(name)}`;
    append(append(row, "td"), "button", name).onclick = () => open(name);
    append(row, "td", subject);
    append(row, "td", created);
    Object.assign(append(append(row, "td"), "a", "Report"), { href: `report.html${query}`, target: "_blank" });
    Object.assign(append(append(row, "td"), "a", "SOFA file"), { href: `hrir.sofa${query}`, download: `${name}.sofa` });
  }
}

async function refreshLists() {
  const session = opened;
  listSessions(await ask("sessions") ?? JSON.parse(listedSessions || "[]"));
  /** @type {Take[] | null} */
  const takes = session ? await ask(`takes?session=${encodeURIComponent(session)}`) : null;
  if (session === opened) takes?.slice(part("takes").childElementCount).forEach(addTake);
  setTimeout(refreshLists, LISTS_MS);
}

async function refreshState() {
  show(await ask("state"));
  setTimeout(refreshState, STATE_MS);
}

part("begin").onsubmit = async (event) => {
  event.preventDefault();
  show(await ask("start", { session: part("session").value, subject: part("subject").value }));
};
part("ready").onclick = async () => show(await ask("ready", { question: state.question?.number }));
part("pause").onclick = async () => show(await ask("pause", { paused: !state.paused }));
part("stop").onclick = async () => show(await ask("stop", {}));
document.addEventListener("keydown", (event) => event.key === "Escape" && part("stop").click());
await Promise.all([refreshState(), refreshLists()]);
