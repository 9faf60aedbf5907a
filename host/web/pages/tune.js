// The tuning page. What is heard is the start plus each slider's part, as in the saved file.
import { append, ask, bindKeys, makeDial, part } from "./page.js";
import { Player } from "./player.js";

/** @typedef {{angle_deg: number, components: number[], sliders: number[], parts: number[][][]}} Angle */
/** @type {{rate_hz: number, equalised: boolean, angles: Angle[]}} */
const state = await ask("state");
/** @type {Player | null} */
let player = null;
let playing = false;
let comparing = false;
let chosen = 1;
/** Saves go one after another, so that the last change is the one that stays. */
let saving = Promise.resolve();

const dial = makeDial(part("dial"), "median", (index) => {
  chosen = index;
  show();
});

const sliders = [0, 1, 2].map((i) => {
  const label = append(part("sliders"), "label");
  const name = append(label, "span");
  const input = Object.assign(append(label, "input"), { type: "range", min: "-3", max: "3", step: "0.1" });
  input.oninput = () => {
    state.angles[chosen].sliders[i] = Number(input.value);
    comparing = false;
    show();
  };
  input.onchange = save;
  return { name, input, output: append(label, "output") };
});

function save() {
  const change = { angle: chosen, sliders: [...state.angles[chosen].sliders] };
  part("saved").textContent = "Saving…";
  const done = saving.then(async () => {
    const saved = await ask("sliders", change);
    if (saving === done) part("saved").textContent = saved ? "Saved." : "Not saved.";
  });
  saving = done;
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
  state.angles[chosen].sliders.fill(0);
  save();
  show();
};
part("equaliser").textContent = state.equalised ? "The headphones are equalised." : "The headphones are not equalised.";
bindKeys({ p: part("play"), c: part("compare") });
show();
