// Draws a listening test's results.
/* global Plot, BLUE, GREY, ORANGE, part, append, fillTable, fixed */
"use strict";

/**
 * @param {ListeningData} results
 * @param {ListeningSet} set
 */
function drawAnswers({ test, angles_deg: angles }, set) {
  const place = /** @type {HTMLCanvasElement} */ (append(part("plots"), "canvas"));
  const name = test === "median" ? "elevation" : "azimuth";
  const span = { low: angles[0] - 20, high: angles[angles.length - 1] + 20, step: test === "horizontal" ? 60 : 30 };
  const presented = { label: `Presented ${name} (°)`, ...span };
  if (test === "delay") {
    const shares = set.counts.map(([same, different]) => (same + different ? 100 * same / (same + different) : null));
    new Plot(place, set.label, presented, { label: "Heard as the same (%)", low: -5, high: 105 })
      .line(angles, shares, { colour: BLUE, dots: true });
    return;
  }
  const plot = new Plot(place, set.label, presented, { label: `Answered ${name} (°)`, ...span });
  const most = Math.max(1, ...set.counts.flat());
  plot.line([-90, 360], [-90, 360], { colour: GREY, width: 1 });
  plot.line([-90, 270, 0, 180, 450], [270, -90, null, test === "median" ? null : 360, test === "median" ? null : 90],
    { colour: ORANGE, width: 1, dashed: true });
  set.counts.forEach((row, i) => row.forEach((count, j) => plot.disc(angles[i], angles[j], 8 * Math.sqrt(count / most))));
}

/** @param {ListeningData} results */
function drawListening(results) {
  /** @type {[string, ListeningScore][]} */
  const all = [["Correct (%)", "correct_percent"], ["Front-back confusions (%)", "front_back_percent"],
    ["Vertical error (°)", "vertical_error_deg"], ["Heard as the same (%)", "same_percent"]];
  const columns = all.filter(([, key]) => key in results.sets[0]);
  const headings = ["Answers", ...columns.map(([heading]) => heading)];
  /** @param {ListeningScores} row */
  const scores = (row) => [row.answers, ...columns.map(([, key]) => `${fixed(row[key], 1)} (${row[`${key}_interval`]?.map((end) => fixed(end, 1)).join(" to ")})`)];
  fillTable("scores", ["Set", "Listeners", ...headings], results.sets.map((set) => [set.label, set.listeners, ...scores(set)]));
  fillTable("own", ["Set", "Listener", ...headings], results.sets.flatMap((set) => set.by_listener.map((own) => [set.label, own.listener, ...scores(own)])));
  part("own").hidden = results.tests.length < 2;
  fillTable("tests", ["Listener", "Begun (UTC)", "Seed", "Answered", "Headphones", "Loudness matched"],
    results.tests.map((one) => [one.listener, one.date || "withheld", one.seed, `${one.answered} of ${one.trials}`, one.equalised ? "equalised" : "as they are", one.loudness]));
  part("note").textContent = results.test === "delay"
    ? "Each set's delays were paired with the first set's, so the first plot shows pairs that were the same."
    : "A circle's area is the number of answers. Correct ones lie on the solid line, front-back confusions on the dashed one.";
  results.sets.forEach((set) => drawAnswers(results, set));
}

drawListening(JSON.parse(part("data").textContent ?? ""));
