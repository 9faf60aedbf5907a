// The report's tables. Everything goes in as text, never as markup.
/* exported fillTables, fillTable, fixed, part, append */
"use strict";

/** How far a stretch of a turn reaches from its middle. */
const STRETCH_DEG = 15;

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
function fillFacts({ estimate, quality, directions, rate_hz: rate }) {
  const facts = [["Directions", String(directions.length)], ["Rate", `${rate / 1000} kHz`]];
  if (estimate) {
    const { keep_ms: keep, echoes: [first] } = estimate;
    facts.push(["First echo", first ? `${fixed(first.delay_ms, 2)} ms` : "none"]);
    facts.push(["Before the room takes over", `${fixed(keep.least, 1)} to ${fixed(keep.most, 1)} ms`]);
  }
  const expected = quality?.expected_sdr_db;
  if (expected && expected.near !== null) facts.push(["Expected SDR, near / far ear", `${fixed(expected.near, 0)} / ${fixed(expected.far, 0)} dB`]);
  const drift = estimate?.session?.drift;
  if (drift) facts.push(["Drift, start to end", `${fixed(Math.abs(drift.distance_mm), 0)} mm, ${fixed(Math.abs(drift.itd_us), 0)} µs ITD`]);
  for (const [name, value] of facts) {
    const group = append(part("facts"), "div");
    append(group, "dt", name);
    append(group, "dd", value);
  }
}

/**
 * @param {Take} take
 * @param {Session} session
 * @param {Suspect[]} suspects
 * @returns {Suspect[]} those that name this take alone
 */
function suspectsOf(take, session, suspects) {
  const original = session.original_files?.[take.number - 1];
  const reach = take.kind === "turn" ? STRETCH_DEG : 0.01;
  return suspects.filter(({ file, azimuth_deg: azimuth }) =>
    (original ? file === original : file === `${session.folder}/takes/${take.file}`) &&
    (take.kind === "reference" ? azimuth === null
      : azimuth !== null && (!original || Math.abs((azimuth - take.azimuth_deg + 540) % 360 - 180) < reach)));
}

/**
 * @param {Session[]} sessions
 * @param {Suspect[]} suspects
 */
function fillTakes(sessions, suspects) {
  part("takes").hidden = false;
  const ofAll = [...new Set(suspects.filter((one) => one.whole_set).map((one) => one.check))];
  part("take-note").textContent = ofAll.length ? `The whole set has a fault besides: ${ofAll.join(", ")}.` : "";
  const headings = ["Take", "Kind", "Azimuth (°)", "Level (dBFS)", "Peak (dBFS)", "SNR (dB)", "Check", "Kept"];
  const takes = sessions.flatMap((session) => session.takes.map((take) =>
    ({ take, name: sessions.length > 1 ? `${session.folder}: ${take.number}` : take.number, found: suspectsOf(take, session, suspects) })));
  const rows = fillTable("take-table", headings, takes.map(({ take, name, found }) => [
    name, take.kind, take.kind === "reference" || take.on_table === false ? "–" : take.azimuth_deg, fixed(take.level_db, 0),
    fixed(take.readings.peak_db, 0), fixed(take.readings.snr_db, 0),
    [...new Set(found.map(({ check, action }) => `${check} (${action})`))].join(", ") || take.verdict,
    !take.kept ? "no" : !found.some(({ action }) => action === "left out") ? "yes" : take.kind === "turn" ? "in part" : "no",
  ]));
  const flagged = takes.map(({ take, found }) => take.verdict !== "ok" || !take.kept || found.length > 0);
  const count = flagged.filter(Boolean).length;
  rows.forEach((row, i) => row.classList.toggle("flagged", flagged[i]));
  part("take-fold").toggleAttribute("open", count > 0 || ofAll.length > 0);
  part("take-summary").textContent = count ? `${count} of the ${takes.length} takes did not pass`
    : ofAll.length ? `${takes.length} takes` : `All ${takes.length} takes passed`;
}

/** @param {ReportData} data */
function fillRecipe({ command, program, written, estimate, attributes }) {
  const session = estimate?.session;
  /** @type {[string, string | undefined][]} */
  const rows = [
    ["Command", command], ["Program", program], ["Written (UTC)", written], ["History", attributes.History],
    ["Model", estimate?.model], ["Session", session && `${session.origin} ${session.created} UTC`],
    ["Further sessions", session?.further_sessions?.map((one) => `${one.folder}: ${one.origin} ${one.created} UTC`).join("\n")],
    ["Sweep", session && (session.sweep_s ? `${session.sweep_s} s` : "none: the takes are impulse responses")], ["Band", session && `${session.band_hz.join(" to ")} Hz`],
    ["Original files", session?.original_files?.join("\n")], ["Calibrations", session?.calibrations?.join("\n")],
    ["Rig changes", session?.rig_changes?.map(({ from_take: take, change }) => `from take ${take}: ${change}`).join("\n")],
    ...Object.entries(session?.rig ?? {}),
  ];
  fillTable("recipe", [], rows.flatMap(([name, value]) => (value ? [[name, value]] : [])));
}

/** @param {ReportData} data */
function fillTables(data) {
  fillFacts(data);
  const session = data.estimate?.session;
  if (session) fillTakes([session, ...session.further_sessions ?? []], data.quality?.suspects ?? []);
  fillRecipe(data);
}
