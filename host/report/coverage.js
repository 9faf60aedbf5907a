// The report's coverage of the sphere, and the head's path.
/* global Plot, BLUE, ORANGE, PINK, part, fixed */
/* exported showCoverage, showHead */
"use strict";

/** The recording of a stretch of a turn, with its lead and tail. */
const STRETCH_S = 2.4;
/** A path is not drawn across a longer step than this. */
const LEAP_DEG = 25;

/**
 * @param {string} id
 * @param {string} title
 * @returns {Plot}
 */
function sphereMap(id, title) {
  return new Plot(/** @type {HTMLCanvasElement} */ (part(id)), title,
    { label: "Azimuth (°)", low: -5, high: 365, step: 90 }, { label: "Elevation (°)", low: -95, high: 95, step: 30 });
}

/**
 * @param {Session} session
 * @returns {(Pose & {at: number})[]} in the order of measuring; `at` counts takes, through all the sessions
 */
function posesInOrder(session) {
  const sessions = [session, ...session.further_sessions ?? []];
  /** @param {Pose} pose */
  const place = ({ session: own, take, at_s: time }) =>
    sessions.slice(0, own).reduce((sum, { takes }) => sum + takes[takes.length - 1].number, take) +
    (sessions[own].takes.find(({ number }) => number === take)?.kind === "turn" ? Math.min(time / STRETCH_S, 0.999) : 0);
  return (session.head?.poses ?? []).map((pose) => ({ ...pose, at: place(pose) })).sort((a, b) => a.at - b.at);
}

/** @param {Pose[]} poses */
function drawHeardFrom(poses) {
  const plot = sphereMap("heard-from", "The loudspeaker, as the head saw it");
  const points = poses.flatMap((pose, i) => {
    const before = poses[i - 1] ?? pose;
    const leaps = Math.hypot(pose.azimuth_deg - before.azimuth_deg, pose.elevation_deg - before.elevation_deg) > LEAP_DEG;
    return leaps || before.take + 1 < pose.take ? [null, pose] : [pose];
  });
  plot.line(points.map((pose) => pose?.azimuth_deg ?? 0), points.map((pose) => pose?.elevation_deg ?? null), { colour: BLUE, dots: true, width: 0.5 });
}

/**
 * @param {ReportData} report
 * @param {(azimuth: number, elevation: number) => void} pick
 * @returns {Plot} that of the file's directions
 */
function showCoverage({ directions, estimate }, pick) {
  const plot = sphereMap("coverage", "In the file");
  const predicted = directions.filter((direction) => direction[2]).length;
  for (const [azimuth, elevation, guessed] of directions) plot.disc(azimuth, elevation, guessed ? 1.3 : 2.3, { colour: guessed ? PINK : BLUE });
  if (predicted) plot.line([], [], { colour: PINK, width: 3, label: "predicted" });
  if (predicted < directions.length) plot.line([], [], { colour: BLUE, width: 4, label: "measured" });
  plot.onClick(pick);
  part("coverage-note").textContent =
    `${directions.length - predicted} direction(s) come from the measurement, and ${predicted || "none"} are predicted. The ring marks the one that is picked; click for another.`;
  const poses = estimate?.session ? posesInOrder(estimate.session) : [];
  part("heard-from").hidden = !poses.length;
  if (poses.length) drawHeardFrom(poses);
  return plot;
}

/**
 * @param {string} id
 * @param {string} title
 * @param {string} unit
 * @param {number} least the axis reaches at least this far either way, so that a still head looks still
 * @param {number[]} takes
 * @param {(number | null)[]} values
 */
function drawOverTakes(id, title, unit, least, takes, values) {
  const plot = new Plot(/** @type {HTMLCanvasElement} */ (part(id)), title, Plot.around("Take (number)", takes), Plot.around(unit, [-least, least, ...values]));
  plot.line(takes, values, { colour: id === "head-yaw" ? BLUE : ORANGE, dots: true, width: 0.7 });
}

/** @param {ReportData} report */
function showHead({ estimate }) {
  const session = estimate?.session;
  const poses = session ? posesInOrder(session) : [];
  const yaws = poses.map((pose) => pose.yaw_deg);
  const marked = yaws.some((yaw) => yaw !== null);
  part("head").hidden = !marked && !poses.some((pose) => pose.nearer_mm);
  if (!session?.head || part("head").hidden) return;
  const takes = poses.map((pose) => pose.at);
  if (marked) drawOverTakes("head-yaw", "Turned to the left of the marks", "Yaw (°)", 4, takes, yaws);
  else drawOverTakes("head-yaw", "Turned to the left of the loudspeaker", "Yaw (°)", 4, takes, poses.map((pose) => (540 - pose.azimuth_deg) % 360 - 180));
  drawOverTakes("head-place", "Nearer to the loudspeaker", "Distance (mm)", 10, takes, poses.map((pose) => pose.nearer_mm));
  const { corrected, yaw_rms_deg: scatter } = session.head;
  part("head-note").textContent = [...session.trackers ?? [],
    scatter === null ? "" : `By the sound, the yaw scatters by about ${fixed(scatter, 1)}° rms. It shows little at the sides.`,
    corrected ? "The result is corrected for this path." : "The result is as the head stood: no turn of the head is sure enough to be corrected."].join(" ").trim();
}
