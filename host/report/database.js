// Draws the overview of a database.
/* global Plot, BLUE, ORANGE, part, append, fillTable, fixed */
"use strict";

/**
 * @param {DatabaseData} database
 * @param {DatabaseSubject} [chosen]
 */
function drawSubjects({ subjects, medians, azimuths_deg: azimuths, hz }, chosen) {
  const round = { label: "Azimuth (°; left is positive)", low: -180, high: 180, step: 45 };
  const pitch = { label: "Frequency (kHz)", low: 0.25, high: 16, log: true };
  const kilohertz = hz.map((value) => value / 1000);
  /** @type {[DatabaseCurve, string, Axis, number[], string][]} */
  const plots = [["itd_us", "ITD, horizontal plane", round, azimuths, "ITD (µs)"], ["ild_db", "ILD, horizontal plane", round, azimuths, "ILD (dB)"],
    ["left_db", "Left ear, straight ahead", pitch, kilohertz, "Level (dB)"], ["right_db", "Right ear, straight ahead", pitch, kilohertz, "Level (dB)"]];
  const usual = `rgb(86 96 107 / ${Math.max(0.15, 1 / Math.sqrt(subjects.length + 1))})`;
  for (const [key, title, axis, xs, label] of plots) {
    const curve = (/** @type {DatabaseSubject} */ subject) => subject.curves[key] ?? [];
    const ends = subjects.map((subject) => curve(subject).filter((value) => value !== null))
      .filter((known) => known.length).flatMap((known) => [Math.min(...known), Math.max(...known)]);
    const plot = new Plot(/** @type {HTMLCanvasElement} */ (part(key)), title, axis, Plot.around(label, ends));
    for (const subject of subjects) if (!subject.outlier.length) plot.line(xs, curve(subject), { colour: usual, width: 1, dots: subjects.length < 4 });
    const outliers = subjects.filter((subject) => subject.outlier.length);
    for (const subject of outliers) plot.line(xs, curve(subject), { colour: ORANGE, width: 1.2 });
    plot.line(xs, medians[key], { colour: "#1b1f24", dashed: true });
    for (const subject of outliers) {
      const apart = curve(subject).map((value, i) => (value === null ? -1 : Math.abs(value - (medians[key][i] ?? 0))));
      const places = [...apart.keys()].filter((i) => apart[i] >= 0).sort((a, b) => apart[b] - apart[a]);
      plot.name(subject.name, places.map((i) => [xs[i], curve(subject)[i] ?? 0]), ORANGE);
    }
    if (chosen) plot.line(xs, curve(chosen), { colour: BLUE, width: 2.5, label: chosen.name });
  }
}

/** @param {DatabaseData} database */
function drawDatabase(database) {
  const { subjects } = database;
  /** @type {[string, DatabaseFigure, number][]} */
  const columns = [["Expected SDR (dB)", "expected_sdr_db", 1], ["Drift (mm)", "drift_mm", 1], ["Drift of ITD (µs)", "drift_itd_us", 0],
    ["Head radius (mm)", "head_radius_mm", 1], ["Directions", "directions", 0], ["Of those predicted", "predicted", 0], ["Rate (Hz)", "rate_hz", 0],
    ["ITD offset (µs)", "itd_offset_us", 0], ["ITD misfit (µs)", "itd_misfit_us", 0], ["ILD offset (dB)", "ild_offset_db", 1], ["Level (dB)", "level_db", 1],
    ["ILD from median (dB)", "ild_distance_db", 1], ["Spectrum from median (dB)", "spectrum_distance_db", 1]];
  fillTable("attributes", [], Object.entries(database.attributes));
  const rows = fillTable("subjects", ["Subject", "Verdict", ...columns.map(([heading]) => heading)],
    subjects.map((subject) => ["", subject.verdict ?? "none", ...columns.map(([, key, decimals]) => fixed(subject[key], decimals))]));
  const lists = fillTable("files", [], subjects.map((subject) => [subject.name, ""]));
  const buttons = rows.map((row, i) => append(row.children[0], "button", subjects[i].name));
  subjects.forEach((subject, i) => {
    rows[i].classList.toggle("flagged", subject.outlier.length > 0);
    rows[i].title = [subject.reason, ...subject.outlier].join("\n");
    for (const name of subject.outputs) append(lists[i].children[1], "a", name).setAttribute("href", encodeURIComponent(name));
    buttons[i].onclick = () => {
      buttons.forEach((button) => button.setAttribute("aria-pressed", String(button === buttons[i])));
      drawSubjects(database, subject);
      part("itd_us").scrollIntoView({ block: "nearest" });
    };
  });
  drawSubjects(database);
}

drawDatabase(JSON.parse(part("data").textContent ?? ""));
