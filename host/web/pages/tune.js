// The tuning page. What is heard is the start plus each slider's part, as in the saved file.
import { append, ask, bindKeys, makeDial, part, put } from "./page.js";
import { Player, keepVolume } from "./player.js";

const POLL_MS = 1500;

/** @typedef {{angle_deg: number, components: number[], sliders: number[], parts: number[][][]}} Angle */
/** @type {{rate_hz: number, equalised: boolean, own: boolean, volume_db: number, most_volume_db: number, angles: Angle[]}} */
const state = await ask("state");
/** @type {Player | null} */
let player = null;
let playing = false;
let comparing = false;
let chosen = 1;
/** @type {(number | null)[][]} By angle, each slider's value that is not yet on the disk. Only those are sent, so another tab's stay. */
const unsaved = state.angles.map(() => [null, null, null]);
/** Requests go one after another, so that the last change is the one that stays. */
let asking = false;
let failing = false;
let volume = { unsaved: false, failing: false };

const dial = makeDial(part("dial"), "median", (index) => {
  chosen = index;
  show();
});

const sliders = [0, 1, 2].map((i) => {
  const label = append(part("sliders"), "label");
  const name = append(label, "span");
  const input = Object.assign(append(label, "input"), { type: "range", min: "-3", max: "3", step: "0.1" });
  input.oninput = () => {
    change(i, Number(input.value));
    comparing = false;
    show();
  };
  input.onchange = synchronise;
  return { name, input, output: append(label, "output") };
});

function firstUnsaved() {
  return unsaved.findIndex((values) => values.some((value) => value !== null));
}

function isSaved() {
  return firstUnsaved() < 0 && !volume.unsaved;
}

/** The files have only what is saved. */
function sayIfSaved() {
  put("saved", isSaved() ? "Saved." : failing || volume.failing ? "Not saved. Trying again…" : "Saving…");
  part("downloads").hidden = firstUnsaved() >= 0;
}

/**
 * @param {number} slider
 * @param {number} value
 */
function change(slider, value) {
  state.angles[chosen].sliders[slider] = unsaved[chosen][slider] = value;
  sayIfSaved();
}

/** @param {number[][]} stored the sliders on the disk, which another tab may have moved */
function adopt(stored) {
  const before = String(state.angles[chosen].sliders);
  state.angles.forEach((angle, index) => Object.assign(angle, { sliders: stored[index].map((value, i) => unsaved[index][i] ?? value) }));
  if (String(state.angles[chosen].sliders) !== before) show();
}

/** Send what is unsaved, until that fails; with nothing to send, only ask what is stored. */
async function synchronise() {
  if (asking) return;
  asking = true;
  do {
    const angle = firstUnsaved();
    const sent = [...unsaved[angle] ?? []];
    const reply = await ask("sliders", angle < 0 ? undefined : { angle, sliders: sent });
    failing = !reply;
    if (reply && angle >= 0) unsaved[angle] = unsaved[angle].map((value, i) => (value === sent[i] ? null : value));
    if (reply) adopt(reply.sliders);
    if (angle >= 0) sayIfSaved();
  } while (!failing && firstUnsaved() >= 0);
  asking = false;
}

function show() {
  const { components, sliders: values, parts: [start, ...parts] } = state.angles[chosen];
  dial.forEach((button, index) => button.setAttribute("aria-pressed", String(index === chosen)));
  sliders.forEach(({ name, input, output }, i) => {
    name.textContent = `Component ${components[i]}`;
    input.value = String(values[i]);
    output.textContent = `${values[i].toFixed(1)} σ`;
  });
  part("play").textContent = playing ? "Stop (P)" : "Play (P)";
  part("compare").setAttribute("aria-pressed", String(comparing));
  if (!playing) {
    player?.stop();
    return;
  }
  player ??= new Player(state.rate_hz, part("volume"));
  player.loop(comparing ? start : start.map((response, ear) =>
    response.map((value, n) => parts.reduce((sum, pair, i) => sum + values[i] * pair[ear][n], value))));
}

part("play").onclick = () => {
  playing = !playing;
  show();
};
part("compare").onclick = () => {
  comparing = !comparing;
  show();
};
part("reset").onclick = () => {
  sliders.forEach((_, i) => change(i, 0));
  synchronise();
  show();
};
part("equaliser").textContent = state.equalised ? "The headphones are equalised." : "The headphones are not equalised.";
part("own").hidden = !state.own;
bindKeys({ p: part("play"), c: part("compare") });
keepVolume(state, (isUnsaved, isFailing) => {
  volume = { unsaved: isUnsaved, failing: isFailing };
  sayIfSaved();
});
setInterval(synchronise, POLL_MS);
window.addEventListener("beforeunload", (event) => isSaved() || event.preventDefault());
show();
