// The listening page. It is told only the sounds, never which set or direction they are.
import { append, ask, bindKeys, makeDial, part, put } from "./page.js";
import { Player, keepVolume } from "./player.js";

/**
 * @typedef {object} State
 * @property {"horizontal" | "median" | "delay"} test
 * @property {string} listener
 * @property {number} trial from 0
 * @property {number} trials
 * @property {boolean} can_take_back
 * @property {number} rate_hz
 * @property {number} burst_s
 * @property {number} volume_db
 * @property {number} most_volume_db
 * @property {number[][][]} sounds
 */

/** @type {State} */
let state = await ask("state");
/** @type {Player | null} */
let player = null;
/** @type {number | null} The volume at which this trial was last played to its end. */
let heardAt = null;
let sending = false;

function makeChoices() {
  if (state.test !== "delay") {
    part("task").textContent = "On headphones, play the sound and choose where it came from. The arrow keys and Enter work too.";
    part("choices").className = "dial";
    return makeDial(part("choices"), state.test, answer);
  }
  part("task").textContent = "On headphones, play the two sounds. Do they come from the same place? The arrow keys and Enter work too.";
  part("choices").className = "row";
  const buttons = ["The same (S)", "Different (D)"].map((text, index) =>
    Object.assign(append(part("choices"), "button", text), { onclick: () => answer(index) }));
  bindKeys({ s: buttons[0], d: buttons[1] });
  return buttons;
}

const choices = makeChoices();

function show() {
  const over = !state.sounds.length;
  put("count", `${state.listener}: ${over ? `All ${state.trials} trials are answered.` : `Trial ${state.trial + 1} of ${state.trials}`}`);
  Object.assign(part("progress"), { max: state.trials, value: state.trial });
  part("trial").hidden = over;
  part("done").hidden = !over;
  part("back").disabled = sending || !state.can_take_back;
  for (const button of choices) button.disabled = sending || heardAt === null;
}

async function play() {
  if (sending || !state.sounds.length) return;
  player ??= new Player(state.rate_hz, part("volume"));
  if (await player.play(state.sounds, state.burst_s)) heardAt = Number(part("volume").value);
  show();
}

/**
 * A reply can be lost after the change was stored, so after a failure the server is asked where it is.
 * @param {string} route
 * @param {object} change
 */
async function send(route, change) {
  const { trial } = state;
  sending = true;
  player?.stop();
  put("resumed", "");
  show();
  const newer = await ask(route, change) ?? await ask("state");
  state = newer ?? state;
  sending = false;
  const what = route === "answer" ? ["Your answer", "stored"] : ["The answer", "taken back"];
  put("unstored", state.trial !== trial ? "" : `${what[0]} ${newer ? "was not" : "may not have been"} ${what[1]}. Please try again.`);
  if (state.trial !== trial) heardAt = null;
  show();
  part("play").focus();
  if (state.trial !== trial) await play();
}

/** @param {number} choice */
function answer(choice) {
  return send("answer", { trial: state.trial, choice, volume_db: heardAt });
}

/**
 * Space plays, wherever the focus is, and a held key acts once. Only an arrow key moves the focus to an answer.
 * @param {KeyboardEvent} event
 */
function guardKeys(event) {
  const pressed = event.type === "keydown";
  if (event.key === " " || (event.key === "Enter" && event.repeat)) event.preventDefault();
  if (event.key === " " && pressed && !event.repeat) play();
  if (!pressed || !event.key.startsWith("Arrow") || event.target === part("volume") || event.defaultPrevented) return;
  event.preventDefault();
  choices[Number(state.test === "delay" && ["ArrowRight", "ArrowDown"].includes(event.key))].focus();
}

part("play").onclick = play;
// Whoever reaches the volume with Tab has the arrow keys for it; after a click they are for the answers again.
part("volume").onclick = () => part("play").focus();
part("back").onclick = () => send("take-back", { trial: state.trial - 1 });
document.addEventListener("keydown", guardKeys);
document.addEventListener("keyup", guardKeys);
bindKeys({ p: part("play"), u: part("back") });
keepVolume(state);
if (state.trial && state.sounds.length) put("resumed", `This goes on with the test of ${state.listener}. If that is not you, ask for a test of your own.`);
show();
