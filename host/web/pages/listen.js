// The listening page. It is told only the sounds, never which set or direction they are.
import { append, ask, bindKeys, makeDial, part } from "./page.js";
import { Player } from "./player.js";

/** @type {{test: "horizontal" | "median" | "delay", trial: number, trials: number, rate_hz: number, burst_s: number, sounds: number[][][]}} */
let state = await ask("state");
/** @type {Player | null} */
let player = null;
/** Whether this trial has been played to its end. */
let heard = false;

function makeChoices() {
  if (state.test !== "delay") {
    part("task").textContent = "On headphones, play the sound and choose where it came from. The arrow keys and Enter work too.";
    part("choices").className = "dial";
    return makeDial(part("choices"), state.test, answer);
  }
  part("task").textContent = "On headphones, play the two sounds. Do they come from the same place?";
  part("choices").className = "row";
  const buttons = ["The same (S)", "Different (D)"].map((text, index) =>
    Object.assign(append(part("choices"), "button", text), { onclick: () => answer(index) }));
  bindKeys({ s: buttons[0], d: buttons[1] });
  return buttons;
}

const choices = makeChoices();

function show() {
  const over = !state.sounds.length;
  part("count").textContent = over ? `All ${state.trials} trials are answered.` : `Trial ${state.trial + 1} of ${state.trials}`;
  Object.assign(part("progress"), { max: state.trials, value: state.trial });
  part("trial").hidden = over;
  part("done").hidden = !over;
  for (const button of choices) button.disabled = !heard;
}

async function play() {
  if (!state.sounds.length) return;
  const { trial } = state;
  player ??= new Player(state.rate_hz, part("volume"));
  await player.play(state.sounds, state.burst_s);
  if (heard || trial !== state.trial) return;
  heard = true;
  show();
  if (document.activeElement !== part("volume")) choices[0].focus();
}

/** @param {number} choice */
async function answer(choice) {
  heard = false;
  show();
  const next = await ask("answer", { trial: state.trial, choice });
  heard = !next;
  state = next ?? state;
  show();
  if (next) await play();
}

part("play").onclick = play;
bindKeys({ p: part("play") });
show();
