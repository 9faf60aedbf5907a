// The report's echoes: a table by loudspeaker, and where and when they come from.
/* global Plot, BLUE, ORANGE, GREY, part, fixed, fillTable */
/* exported showEchoes */
"use strict";

const MOST_ECHOES_EACH = 6;

/**
 * @param {Echo} echo
 * @returns {string}
 */
function elevationText({ elevation_deg: elevation, above_or_below: either }) {
  return elevation !== null && either ? `±${fixed(Math.abs(elevation), 0)}` : fixed(elevation, 0);
}

/**
 * @param {ReportData} report
 * @param {Echo} echo
 * @returns {string}
 */
function treatment({ other, estimate }, echo) {
  if (!other) return "still in the file";
  if (estimate?.method !== "auto") return "cut off";
  if (echo.peeled) return "subtracted";
  return echo.azimuth_deg === null ? "weighed down" : "partly subtracted, the rest weighed down";
}

/**
 * @param {Echo[]} echoes
 * @returns {Echo[][]} the earliest few of each loudspeaker, the highest loudspeaker first
 */
function byLoudspeaker(echoes) {
  /** @type {Map<string, Echo[]>} */
  const groups = new Map();
  for (const echo of echoes) {
    const key = `${echo.loudspeaker} ${echo.loudspeaker_elevation_deg} ${echo.loudspeaker_distance_m}`;
    groups.set(key, [...(groups.get(key) ?? []), echo].slice(0, MOST_ECHOES_EACH));
  }
  return [...groups.values()].sort(([a], [b]) => b.loudspeaker_elevation_deg - a.loudspeaker_elevation_deg);
}

/**
 * @param {Plot} plot
 * @param {Echo} echo
 * @param {number} x
 * @param {number} y
 * @param {boolean} [hollow]
 */
function markEcho(plot, echo, x, y, hollow) {
  plot.disc(x, y, Math.max(2.5, 11 + echo.level_db / 3), { colour: echo.peeled ? BLUE : ORANGE, hollow });
}

/** @param {Echo[]} echoes */
function drawEchoDirections(echoes) {
  const plot = new Plot(/** @type {HTMLCanvasElement} */ (part("echo-directions")), "Where they come from",
    { label: "Azimuth, to the left of the loudspeaker (°)", low: 190, high: -190, step: 90 },
    { label: "Elevation (°)", low: -95, high: 95, step: 30 });
  for (const echo of echoes) {
    if (echo.azimuth_deg === null || echo.elevation_deg === null) continue;
    for (const sign of echo.above_or_below ? [1, -1] : [1]) {
      plot.line([0, echo.azimuth_deg], [echo.loudspeaker_elevation_deg, sign * echo.elevation_deg], { colour: GREY, width: 0.7 });
      markEcho(plot, echo, echo.azimuth_deg, sign * echo.elevation_deg, echo.above_or_below);
    }
  }
  for (const echo of echoes) plot.disc(0, echo.loudspeaker_elevation_deg, 3, { colour: "#1b1f24" });
}

/** @param {Echo[]} echoes */
function drawEchoDelays(echoes) {
  const heights = Plot.around("Loudspeaker's elevation (°)", echoes.map((echo) => echo.loudspeaker_elevation_deg));
  const plot = new Plot(/** @type {HTMLCanvasElement} */ (part("echo-delays")), "When they come",
    { label: "After the direct sound (ms)", low: 0, high: 0.5 + Math.max(...echoes.map((echo) => echo.delay_ms)) },
    { ...heights, low: heights.low - 5, high: heights.high + 5 });
  for (const echo of echoes) markEcho(plot, echo, echo.delay_ms, echo.loudspeaker_elevation_deg);
}

/** @param {ReportData} report */
function showEchoes(report) {
  const groups = byLoudspeaker(report.estimate?.echoes ?? []);
  part("echo-list").hidden = !groups.length;
  if (!groups.length) return;
  fillTable("echo-table", ["Loudspeaker", "Echo (ms)", "Level (dB)", "Azimuth (° left of it)", "Elevation (°)", "Treatment"],
    groups.flatMap((group) => group.map((echo, i) => [
      i ? "" : `${echo.loudspeaker ? `${echo.loudspeaker}, ` : ""}at ${fixed(echo.loudspeaker_elevation_deg, 0)}°, ${fixed(echo.loudspeaker_distance_m, 1)} m`,
      fixed(echo.delay_ms, 2), fixed(echo.level_db, 0), fixed(echo.azimuth_deg, 0), elevationText(echo), treatment(report, echo),
    ])));
  drawEchoDirections(groups.flat());
  drawEchoDelays(groups.flat());
}
