// Draws the report for the chosen ring and direction.
/* global Plot, BLUE, ORANGE, GREY, PINK, scheduleBursts, fillTables, showEchoes, showCoverage, showHead, part, append */
"use strict";

/** @type {ReportData} */
const data = JSON.parse(part("data").textContent ?? "");
const EARS = ["Left ear", "Right ear"];
const RING_DEG = 2.5;
const MOST_BURSTS = 72;
const STILL_BURSTS = 4;

const ringChoice = /** @type {HTMLSelectElement} */ (part("ring"));
const azimuthChoice = /** @type {HTMLInputElement} */ (part("azimuth"));
const volume = /** @type {HTMLInputElement} */ (part("volume"));

const times = data.set.samples[0].map((_, n) => toMs(data.first_sample + n));
const kilohertz = data.frequencies_hz.map((hz) => hz / 1000);
const loudest = data.set.levels.reduce((most, row) => Math.max(most, ...row), -Infinity) / 10;
const latestCut = data.directions.reduce((most, _, index) => Math.max(most, cutMs(index, 0) ?? most, cutMs(index, 1) ?? most), times[0]);

/** @type {Record<string, Axis>} */
const axes = {
  time: { label: "Time (ms)", low: times[0], high: Math.max(times[times.length - 1], times[0] + 0.1, latestCut) },
  frequency: { label: "Frequency (kHz)", low: kilohertz[0], high: kilohertz[kilohertz.length - 1], log: true },
  azimuth: { label: "Azimuth (°)", low: -5, high: 360, step: 90 },
  level: { label: "Level (dB)", low: loudest - 45, high: loudest + 3 },
};

/** The indexes of the chosen ring's directions, in order of azimuth. @type {number[]} */
let ring = [];
/** For each plot that shows the picked direction, by its id: how to mark it there. @type {Map<string, (azimuth: number, elevation: number) => void>} */
const markers = new Map();

/** @param {number} sample */
function toMs(sample) {
  return 1000 * sample / data.rate_hz;
}

/** @param {string} id */
function canvas(id) {
  return /** @type {HTMLCanvasElement} */ (part(id));
}

function azimuths() {
  return ring.map((index) => data.directions[index][0]);
}

/**
 * @param {number} index of a direction
 * @param {number} ear
 * @returns {number | null} when the room takes over, in ms
 */
function cutMs(index, ear) {
  const response = data.estimate?.responses[2 * index + ear];
  return response && response.expected_sdr_db !== null ? toMs(response.onset + response.keep) : null;
}

/** @param {number} azimuth */
function pickNearest(azimuth) {
  const distances = azimuths().map((other) => Math.abs(other - azimuth));
  azimuthChoice.value = String(distances.indexOf(Math.min(...distances)));
  drawDirection();
}

/**
 * @param {string} id
 * @param {number} ear
 * @param {Axis} x
 * @param {number[]} xs
 * @param {Axis} colour
 * @param {(row: number) => number[]} values
 */
function drawMap(id, ear, x, xs, colour, values) {
  const plot = new Plot(canvas(`${id}-${ear}`), EARS[ear], x, axes.azimuth, colour);
  plot.map(xs, azimuths(), ring.length > 3 ? Math.max(5, 180 / ring.length) : 15, ring.map((index) => values(2 * index + ear)));
  const marks = ring.flatMap((index) => (data.directions[index][2] ? [data.directions[index][0], null] : []));
  plot.line(marks.map(() => plot.x.low + (plot.x.high - plot.x.low) * (plot.x.log ? 0.0003 : 0.01)), marks,
    { colour: PINK, dots: true, label: marks.length ? "predicted" : "" });
  plot.onClick((_, azimuth) => pickNearest(azimuth));
  markers.set(`${id}-${ear}`, (azimuth) => plot.pick(null, azimuth));
  return plot;
}

/** @param {number} ear */
function drawEchoes(ear) {
  const shown = data.estimate && data.other ? data.other : data.set;
  const peak = shown.samples.reduce((most, row) => Math.max(most, ...row.map(Math.abs)), 1);
  const plot = drawMap("echoes", ear, axes.time, times, { label: "Level re peak (dB)", low: -50, high: 0 }, (row) =>
    shown.samples[row].map((value, n, all) => 20 * Math.log10(Math.hypot(all[n - 1] ?? 0, value, all[n + 1] ?? 0) / peak + 1e-9)));
  let run = ring.flatMap((index) => (cutMs(index, ear) === null ? [] : [[cutMs(index, ear) ?? 0, data.directions[index][0]]]));
  if (run.length === 1) run = [[run[0][0], Math.max(0, run[0][1] - 15)], [run[0][0], Math.min(360, run[0][1] + 15)]];
  const ys = run.map(([, azimuth], i) => (i && azimuth - run[i - 1][1] > 60 ? null : azimuth));
  plot.line(run.map(([ms]) => ms), ys, { colour: "#fff", width: 4 });
  plot.line(run.map(([ms]) => ms), ys, { colour: ORANGE, width: 2, label: run.length ? "cut" : "" });
}

/**
 * @param {string} id
 * @param {string} title
 * @param {string} unit
 * @param {[string, (index: number) => number | null][]} series one or two
 */
function drawOverAzimuth(id, title, unit, series) {
  const values = series.map(([, value]) => ring.map(value));
  const plot = new Plot(canvas(id), title, axes.azimuth, Plot.around(unit, values.flat()));
  for (let i = series.length - 1; i >= 0; i--) {
    const gapped = values[i].flatMap((value, j) => (azimuths()[j + 1] - azimuths()[j] > 60 ? [value, null] : [value]));
    const xs = azimuths().flatMap((azimuth, j, all) => (all[j + 1] - azimuth > 60 ? [azimuth, azimuth] : [azimuth]));
    plot.line(xs, gapped, { colour: i ? ORANGE : BLUE, dashed: i > 0, dots: true, label: series.length > 1 ? series[i][0] : "" });
  }
  plot.onClick(pickNearest);
  markers.set(id, (azimuth) => plot.pick(azimuth, null));
}

/**
 * @param {string} id
 * @param {string} title
 * @param {string} unit
 * @param {(index: number, ear: number) => number | null} value
 */
function drawForEars(id, title, unit, value) {
  drawOverAzimuth(id, title, unit, EARS.map((name, ear) => [name, (index) => value(index, ear)]));
}

function drawErrors() {
  const { estimate, comparison } = data;
  const expected = data.quality?.responses_db ?? [];
  part("errors").hidden = !comparison && !ring.some((index) => typeof expected[2 * index] === "number");
  part("errors-1").hidden = !comparison && !estimate;
  part("errors-title").textContent = comparison ? "Error by direction" : "Expected error";
  if (comparison) {
    const scores = comparison.by_direction.map(({ left, right }) => [left, right]);
    drawForEars("errors-0", "Waveform", "SDR (dB)", (index, ear) => scores[index][ear].sdr_db);
    drawForEars("errors-1", "Spectrum", "SD (dB)", (index, ear) => scores[index][ear].sd_db);
  } else if (!part("errors").hidden) {
    drawForEars("errors-0", "Expected SDR", "SDR (dB)", (index, ear) => expected[2 * index + ear]);
    if (estimate) drawForEars("errors-1", "Before the room takes over", "K (ms)", (index, ear) => toMs(estimate.responses[2 * index + ear].keep));
  }
}

function drawDirection() {
  const index = ring[Number(azimuthChoice.value)];
  const [azimuth, elevation] = [0, 1].map((i) => Number(Number(data.directions[index][i]).toFixed(1)));
  part("picked").textContent = `${azimuth}°`;
  part("picked-title").textContent = `azimuth ${azimuth}°, elevation ${elevation}°${data.directions[index][2] ? " (predicted)" : ""}`;
  azimuthChoice.setAttribute("aria-valuetext", `${azimuth} degrees`);
  markers.forEach((mark) => mark(azimuth, elevation));
  const sets = data.other && !(data.estimate && data.directions[index][2]) ? [data.other, data.set] : [data.set];
  const levels = sets.flatMap((set) => set.levels.slice(2 * index, 2 * index + 2).flat()).map((level) => level / 10);
  const level = { ...axes.level, low: Math.min(axes.level.low, Math.min(...levels) - 2), high: Math.max(axes.level.high, Math.max(...levels) + 2) };
  EARS.forEach((name, ear) => {
    const row = 2 * index + ear;
    const waves = sets.map((set) => set.samples[row].map((value) => value * set.step));
    const response = new Plot(canvas(`response-${ear}`), name, axes.time, Plot.around("Amplitude (linear)", waves.flat()));
    const spectrum = new Plot(canvas(`spectrum-${ear}`), name, axes.frequency, level);
    sets.forEach((set, i) => {
      const look = { colour: set === data.set ? BLUE : GREY, width: set === data.set ? 1.5 : 1, label: sets.length > 1 ? set.label : "" };
      response.line(times, waves[i], look);
      spectrum.line(kilohertz, set.levels[row].map((tenths) => tenths / 10), look);
    });
    const cut = cutMs(index, ear);
    if (cut !== null) response.line([cut, cut], [response.y.low, response.y.high], { colour: ORANGE, dashed: true, label: "cut" });
  });
}

function drawRing() {
  if (playing) stopSound();
  ring = [...data.directions.keys()]
    .filter((index) => Math.abs(data.directions[index][1] - Number(ringChoice.value)) <= RING_DEG)
    .sort((a, b) => data.directions[a][0] - data.directions[b][0]);
  azimuthChoice.max = String(ring.length - 1);
  const predicted = ring.filter((index) => data.directions[index][2]).length;
  const measured = predicted ? "The measured responses are shown with the room; those marked in pink are predicted." : "The responses as measured.";
  part("echo-note").textContent = `${predicted === ring.length ? "This ring is predicted: none of it was measured, so it has no echoes."
    : data.estimate && data.other ? `${measured} Right of the cut, the room is louder than the ear.` : ""} The black line is the picked direction; click for another.`.trim();
  const sets = data.comparison && data.other ? [data.set, data.other] : [data.set];
  for (const ear of EARS.keys()) {
    drawEchoes(ear);
    drawMap("levels", ear, axes.frequency, kilohertz, axes.level, (row) => data.set.levels[row].map((level) => level / 10));
  }
  drawOverAzimuth("itd", "Time", "ITD (µs)", sets.map((set) => [set.label, (index) => set.itd_us[index]]));
  drawOverAzimuth("ild", "Level", "ILD (dB)", sets.map((set) => [set.label, (index) => set.ild_db[index]]));
  drawErrors();
  drawDirection();
}

/** @type {{context: AudioContext, gain: GainNode, timer: number} | null} */
let playing = null;

function stopSound() {
  clearInterval(playing?.timer);
  void playing?.context.close();
  playing = null;
  part("play").textContent = "Play this direction";
  part("circle").textContent = "Circle the head";
}

/**
 * Both begin at the picked direction. The pick follows a circling sound, and comes back to its start.
 * @param {boolean} circling
 */
function playSound(circling) {
  const context = new AudioContext({ sampleRate: data.rate_hz });
  const gain = new GainNode(context, { gain: 10 ** (Number(volume.value) / 20) });
  const stride = Math.ceil(ring.length / MOST_BURSTS);
  const picked = Number(azimuthChoice.value);
  const stops = circling ? Array.from({ length: Math.ceil(ring.length / stride) }, (_, i) => (picked + i * stride) % ring.length) : Array(STILL_BURSTS).fill(picked);
  const start = context.currentTime;
  const pairs = ring.map((index) => data.set.samples.slice(2 * index, 2 * index + 2));
  const period = scheduleBursts(context, gain, pairs, stops);
  gain.connect(context.destination);
  const timer = setInterval(() => {
    const burst = Math.floor((context.currentTime - start) / period);
    if (circling) {
      azimuthChoice.value = String(stops[burst] ?? picked);
      drawDirection();
    }
    if (burst > stops.length) stopSound();
  }, 100);
  playing = { context, gain, timer };
  part(circling ? "circle" : "play").textContent = "Stop (on headphones)";
}

function start() {
  const elevations = [...new Set(data.directions.map(([, elevation]) => 5 * Math.round(elevation / 5) + 0))].sort((a, b) => a - b);
  for (const elevation of elevations) append(ringChoice, "option", `${elevation}°`).setAttribute("value", String(elevation));
  /** @param {number} wanted */
  const nearestRing = (wanted) => elevations.reduce((best, one) => (Math.abs(one - wanted) < Math.abs(best - wanted) ? one : best));
  const measured = data.directions.flatMap(([, elevation, predicted]) => (predicted ? [] : [elevation]));
  ringChoice.value = String(nearestRing(measured.reduce((best, one) => (Math.abs(one) < Math.abs(best) ? one : best), measured[0] ?? 0)));
  part("ring-label").hidden = elevations.length === 1;
  ringChoice.onchange = drawRing;
  azimuthChoice.oninput = drawDirection;
  volume.oninput = () => playing?.gain.gain.setTargetAtTime(10 ** (Number(volume.value) / 20), 0, 0.02);
  part("play").onclick = () => (playing ? stopSound() : playSound(false));
  part("circle").onclick = () => (playing ? stopSound() : playSound(true));
  fillTables(data);
  showEchoes(data);
  const coverage = showCoverage(data, (azimuth, elevation) => {
    ringChoice.value = String(nearestRing(elevation));
    drawRing();
    pickNearest(azimuth);
  });
  markers.set("coverage", (azimuth, elevation) => coverage.pick(azimuth, elevation));
  showHead(data);
  drawRing();
}

start();
