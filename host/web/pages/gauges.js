// The operator's page's pictures: the dial of directions, the input levels and the newest response.
import { part, put } from "./page.js";

const OUTER = 124;
const INNER = 56;
const BOX = { left: 8, right: 372, top: 22, bottom: 132 };

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} text
 */
export function draw(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}

/**
 * Seen from above, with the nose up, so that 90 degrees is on the left.
 * @param {number} azimuth
 * @param {number} radius
 */
function place(azimuth, radius) {
  return [-radius * Math.sin(azimuth * Math.PI / 180), -radius * Math.cos(azimuth * Math.PI / 180)];
}

/**
 * A failed direction differs in its shape as well as its colour.
 * @param {Element} dial
 * @param {string} state
 * @param {number[]} centre
 * @param {number} size
 */
function mark(dial, state, [x, y], size) {
  if (state === "failed") draw(dial, "path", { class: state, d: `M${x} ${y - 1.4 * size}l${1.4 * size} ${2.4 * size}h${-2.8 * size}z` });
  else draw(dial, "circle", { class: state, cx: x, cy: y, r: size });
}

/**
 * @param {Direction[]} directions
 * @param {Retake[]} queue
 */
export function drawDial(directions, queue) {
  const dial = part("dial");
  const elevations = [...new Set(directions.map((one) => one.elevation_deg))].sort((a, b) => a - b);
  const gap = Math.min(22, (OUTER - INNER) / Math.max(1, elevations.length - 1));
  dial.replaceChildren();
  draw(dial, "path", { class: "outline", d: "M-7 -23L0 -33L7 -23A24 24 0 1 1 -7 -23M-24 -6q-6 6 0 12M24 -6q6 6 0 12" });
  for (const azimuth of [0, 90, 180, 270]) {
    const [x, y] = place(azimuth, OUTER + (azimuth % 180 ? 33 : 24));
    draw(dial, "text", { x, y: y + 5, "text-anchor": "middle" }, `${azimuth}°`);
  }
  for (const { azimuth_deg: azimuth, elevation_deg: elevation, height, state } of directions) {
    const radius = OUTER - gap * elevations.indexOf(elevation);
    const step = Math.abs(directions[1]?.azimuth_deg - directions[0].azimuth_deg) || 30;
    const size = Math.max(1, Math.min(7, gap / 2.5, radius * Math.min(step, 360 - step) * Math.PI / 180 / 2.6));
    mark(dial, state, place(azimuth, radius), size);
    if (queue.some((one) => Math.abs(one.azimuth_deg - azimuth) < 0.01 && (!one.height || one.height === height))) mark(dial, "queued", place(azimuth, radius), size + 3);
  }
  draw(dial, "line", { id: "pointer", class: "pointer", visibility: "hidden" });
  const [done, failed, missing] = ["done", "failed", "missing"].map((state) => directions.filter((one) => one.state === state).length);
  dial.setAttribute("aria-label", `Directions: ${done} done, ${failed} failed, ${missing} missing`);
  put("dial-key", !directions.length ? "" : `● ${done} done  ▲ ${failed} failed  ○ ${missing} missing${
    elevations.length > 1 ? `. From the outside in: ${elevations.join("°, ")}°` : ""}`);
}

/** @param {number | undefined} angle of the table, which the loudspeaker's azimuth is minus */
export function pointDial(angle) {
  const [[x1, y1], [x2, y2]] = [36, INNER - 6].map((radius) => place(-(angle ?? 0), radius));
  for (const [name, value] of Object.entries({ x1, y1, x2, y2, visibility: angle === undefined ? "hidden" : "visible" })) {
    part("pointer")?.setAttribute(name, String(value));
  }
}

/** @param {number[] | null | undefined} levels */
export function showInputs(levels) {
  for (const ear of [0, 1]) {
    part(`input-${ear}`).value = String(levels?.[ear] ?? -90);
    put(`peak-${ear}`, !levels ? "–" : levels[ear] < -150 ? "silent" : `${levels[ear]} dBFS`);
  }
}

/** @param {Newest | null} newest */
export function drawResponse(newest) {
  const plot = part("response");
  part("response-figure").hidden = !newest?.take;
  plot.replaceChildren();
  if (!newest?.take) return;
  const { from_ms: from, step_ms: step, echo } = newest;
  const middle = (BOX.top + BOX.bottom) / 2;
  /** @param {number} ms */
  const across = (ms) => BOX.left + (ms - from) / (step * newest.left.length) * (BOX.right - BOX.left);
  for (let ms = 0; across(ms) < BOX.right - 8; ms += 2) {
    draw(plot, "line", { class: "grid", x1: across(ms), x2: across(ms), y1: BOX.top, y2: BOX.bottom });
    draw(plot, "text", { x: across(ms), y: BOX.bottom + 15, "text-anchor": "middle" }, String(ms));
  }
  draw(plot, "text", { x: (BOX.left + BOX.right) / 2, y: BOX.bottom + 33, "text-anchor": "middle" }, "After the direct sound (ms)");
  for (const [i, ear] of /** @type {const} */ (["left", "right"]).entries()) {
    const points = newest[ear].map((value, n) => `${across(from + n * step).toFixed(1)},${(middle - value * (middle - BOX.top)).toFixed(1)}`);
    draw(plot, "polyline", { class: ear, points: points.join(" ") });
    draw(plot, "line", { class: ear, x1: 250 + 62 * i, x2: 268 + 62 * i, y1: 10, y2: 10 });
    draw(plot, "text", { x: 272 + 62 * i, y: 15 }, ear);
  }
  if (echo) draw(plot, "line", { class: "echo", x1: across(echo.delay_ms), x2: across(echo.delay_ms), y1: BOX.top, y2: BOX.bottom });
  const what = newest.kind === "reference" ? "the reference" : newest.kind === "turn" ? "in motion" : `azimuth ${newest.azimuth_deg}°`;
  put("response-words", `Take ${newest.take}, ${what}${newest.verdict === "ok" ? "" : ` (${newest.verdict})`}. ${
    echo ? `First echo (dashed): ${echo.delay_ms.toFixed(1)} ms, ${echo.level_db.toFixed(0)} dB.`
      : newest.referenced ? "No echo in the first 12 ms." : "There is no reference to find echoes in."}`);
}
