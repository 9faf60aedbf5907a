// The operator's page's line to earshot, over a network on which a request may simply never return.
import { part, put } from "./page.js";

const STATE_MS = 200;
/** Without a fresh state for this long, the page knows nothing. */
const LOST_MS = 1500;
const STOP_AGAIN_MS = 500;
/** A browser has six connections to a server, so a request that hangs must not keep its own for long. */
const PATIENCE_MS = 8000;
/** These go without credentials, and so have six connections of their own that no download can take. @type {Record<string, number>} */
const URGENT_MS = { state: 2500, stop: 1400, pause: 1400 };

/** @type {(state: State | null) => void} null while it is not known */
let show = () => {};
let serial = 0;
let stops = 0;
/** When the request for the newest state left. An answer can only be as fresh as that. */
let knownAt = performance.now();
let lost = false;
/** When STOP was pressed, until it is confirmed. @type {number | null} */
let pressedAt = null;
/** Whether earshot has said that it has that STOP. */
let received = false;

/**
 * GET, or with a body POST. A refusal is shown on the page; it and a silence give null.
 * @param {string} route
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function request(route, body) {
  const sent = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  try {
    const response = await fetch(route, { ...sent, credentials: route in URGENT_MS ? "omit" : "same-origin", signal: AbortSignal.timeout(URGENT_MS[route] ?? PATIENCE_MS) });
    if ((body && route !== "process") || !response.ok) put("problem", response.ok ? "" : await response.text());
    return response.ok ? await response.json() : null;
  } catch {
    if (body && route !== "stop") put("problem", "That got no answer, and may not have been done.");
    return null;
  }
}

/** @param {State | null} state */
function showStop(state) {
  put("stopping", pressedAt === null ? ""
    : state?.foreign ? "STOP cannot reach the program that is measuring. Use the table's own stop button."
      : received && state?.stopping ? "STOP was received. Waiting for the rig to come to rest."
        : "STOP is not confirmed yet, and is being sent again. If the table turns, use its own stop button.");
}

/**
 * For the routes that answer with the state. Answers may overtake one another.
 * @param {string} route
 * @param {object} [body]
 */
export async function exchange(route, body) {
  const sentAt = performance.now();
  /** @type {State | null} */
  const state = await request(route, body && { ...body, stops });
  if (!state) return;
  received ||= route === "stop" && pressedAt !== null && sentAt >= pressedAt;
  if (state.serial < serial || performance.now() - sentAt > LOST_MS) return;
  ({ serial, stops } = state);
  knownAt = Math.max(knownAt, sentAt);
  if (received && !state.running) pressedAt = null;
  setLost(false);
  showStop(state);
  show(state);
}

/** @param {boolean} now */
function setLost(now) {
  lost = now;
  part("lost").hidden = !lost;
  document.body.classList.toggle("lost", lost);
}

export function stop() {
  pressedAt = performance.now();
  received = false;
  showStop(null);
  void exchange("stop", { press: pressedAt });
}

/** @param {(state: State | null) => void} onState */
export async function connect(onState) {
  show = onState;
  setInterval(() => pressedAt === null || exchange("stop", { press: pressedAt }), STOP_AGAIN_MS);
  setInterval(() => {
    if (lost || performance.now() - knownAt < LOST_MS) return;
    setLost(true);
    showStop(null);
    show(null);
  }, STATE_MS / 2);
  for (;;) {
    await exchange("state");
    await new Promise((resume) => setTimeout(resume, STATE_MS));
  }
}
