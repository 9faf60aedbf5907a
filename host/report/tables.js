// The report's tables. Everything goes in as text, never as markup.
/* exported fillTables, fillTable, fixed, part, append */
"use strict";

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
function part(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {string | number} [text]
 * @returns {HTMLElement}
 */
function append(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = String(text);
  return element;
}

/**
 * @param {number | null | undefined} value
 * @param {number} decimals
 * @returns {string}
 */
function fixed(value, decimals) {
  return value === null || value === undefined ? "–" : (Number(value.toFixed(decimals)) + 0).toFixed(decimals);
}

/**
 * @param {string} id
 * @param {string[]} headings
 * @param {(string | number)[][]} rows
 * @returns {HTMLElement[]} the rows' elements
 */
function fillTable(id, headings, rows) {
  if (headings.length && rows.length) {
    const head = append(append(part(id), "thead"), "tr");
    headings.forEach((heading) => append(head, "th", heading));
  }
  const body = append(part(id), "tbody");
  return rows.map((cells) => {
    const row = append(body, "tr");
    cells.forEach((cell) => append(row, "td", cell));
    return row;
  });
}

/** @param {ReportData} data */
function fillFacts({ estimate, directions, rate_hz: rate }) {
  const facts = [["Directions", String(directions.length)], ["Rate", `${rate / 1000} kHz`]];
  if (estimate) {
    const { keep_ms: keep, expected_sdr_db: expected, echoes: [first] } = estimate;
    facts.push(["First echo", first ? `${fixed(first.delay_ms, 2)} ms` : "none"]);
    facts.push(["Before the room takes over", `${fixed(keep.least, 1)} to ${fixed(keep.most, 1)} ms`]);
    facts.push(["Expected SDR, near / far ear", `${fixed(expected.near, 0)} / ${fixed(expected.far, 0)} dB`]);
  }
  const drift = estimate?.session?.drift;
  if (drift) facts.push(["Drift, start to end", `${fixed(Math.abs(drift.distance_mm), 0)} mm, ${fixed(Math.abs(drift.itd_us), 0)} µs ITD`]);
  for (const [name, value] of facts) {
    const group = append(part("facts"), "div");
    append(group, "dt", name);
    append(group, "dd", value);
  }
}

/** @param {Take[]} takes */
function fillTakes(takes) {
  part("takes").hidden = !takes.length;
  const headings = ["Take", "Kind", "Azimuth (°)", "Level (dBFS)", "Peak (dBFS)", "SNR (dB)", "Check", "Kept"];
  const rows = fillTable("take-table", headings, takes.map((take) => [
    take.number, take.kind, take.kind === "reference" ? "–" : take.azimuth_deg, fixed(take.level_db, 0),
    fixed(take.readings.peak_db, 0), fixed(take.readings.snr_db, 0), take.verdict, take.kept ? "yes" : "no",
  ]));
  rows.forEach((row, i) => row.classList.toggle("flagged", takes[i].verdict !== "ok"));
}

/** @param {ReportData} data */
function fillRecipe({ command, program, written, estimate, attributes }) {
  const session = estimate?.session;
  /** @type {[string, string | undefined][]} */
  const rows = [
    ["Command", command], ["Program", program], ["Written (UTC)", written], ["History", attributes.History],
    ["Model", estimate?.model], ["Session", session && `${session.origin} ${session.created} UTC`],
    ["Sweep", session && `${session.sweep_s} s`], ["Band", session && `${session.band_hz.join(" to ")} Hz`],
    ["Original files", session?.original_files?.join("\n")], ["Calibrations", session?.calibrations?.join("\n")],
    ["Rig changes", session?.rig_changes?.map(({ from_take: take, change }) => `from take ${take}: ${change}`).join("\n")],
    ...Object.entries(session?.rig ?? {}),
  ];
  fillTable("recipe", [], rows.flatMap(([name, value]) => (value ? [[name, value]] : [])));
}

/** @param {ReportData} data */
function fillTables(data) {
  fillFacts(data);
  fillTakes(data.estimate?.session?.takes ?? []);
  fillRecipe(data);
}
