// The map of a free chair, drawn so that the subject can steer by it: the dot goes where their nose does.
import { draw } from "./gauges.js";
import { part, put } from "./page.js";

/** Pixels for a degree of turning, and of nodding. */
const ACROSS = 2;
const UP = 3;
const MARGIN = 22;

/** By height: the loudspeaker's elevation, and where the level gaze is drawn. @type {Map<number, {elevation: number, y: number}>} */
const levels = new Map();
/** A run that was killed leaves a map that has had only the live checks. */
let checked = true;

/**
 * A head that lifts its nose has a loudspeaker in front below it, and one behind above it.
 * @param {number} azimuth of the loudspeaker, as the head sees it
 * @param {number} rise its elevation there, less that in the room
 * @returns {number[]} how far the head is turned to the right, and how far its nose is lifted
 */
function poseOf(azimuth, rise) {
  const turn = (azimuth + 180) % 360 - 180;
  return [turn, Math.abs(turn) <= 90 ? -rise : rise];
}

/**
 * @param {ChairMap} map
 * @param {number} top
 * @param {boolean} named
 * @returns {number} its bottom
 */
function drawMap({ height, elevation_deg: elevation, step_deg: step, rows }, top, named) {
  const picture = part("map");
  const cells = rows.flatMap((row) => [...row.cells].map((cell, i) => ({ cell, pose: poseOf(i * step, row.elevation_deg - elevation) })))
    .filter(({ cell }) => cell !== " ");
  const tall = Math.min(10, Math.max(5, step));
  const reach = cells.reduce((most, { pose }) => Math.max(most, Math.abs(pose[1])), 20) + tall / 2;
  const y = top + MARGIN + UP * reach;
  levels.set(height, { elevation, y });
  for (const { cell, pose: [turn, lift] } of cells) {
    const width = ACROSS * Math.min(step, 10) * 0.88;
    draw(picture, "rect", { class: cell === "#" ? "done" : "wanted", x: ACROSS * turn - width / 2, y: y - UP * (lift + 0.45 * tall), width, height: UP * 0.9 * tall, rx: 3 });
  }
  draw(picture, "text", { x: 0, y: top + 15, "text-anchor": "middle" }, `↑ look up${named ? ` (loudspeaker at ${elevation}°)` : ""}`);
  draw(picture, "text", { x: 0, y: y + UP * reach + 17, "text-anchor": "middle" }, "↓ look down");
  return y + UP * reach + MARGIN;
}

/** @param {ChairMap[]} maps */
export function drawChairMaps(maps) {
  const picture = part("map");
  picture.replaceChildren();
  levels.clear();
  checked = maps.every((map) => map.checked);
  const bottom = maps.reduce((top, map) => drawMap(map, top, maps.length > 1), 0);
  ["back to it", "← turn left", "facing the loudspeaker", "turn right →", "back to it"].forEach((text, i) => {
    draw(picture, "text", { x: ACROSS * 90 * (i - 2), y: bottom + 18, "text-anchor": ["start", "middle", "middle", "middle", "end"][i] }, text);
  });
  draw(picture, "circle", { id: "nose", class: "nose", r: 11, visibility: "hidden" });
  picture.setAttribute("viewBox", `${-186 * ACROSS} 0 ${372 * ACROSS} ${bottom + 26}`);
}

/**
 * @param {HeardFrom | undefined} from
 * @param {boolean} turning whether the subject is to be turning now
 */
export function pointNose(from, turning) {
  const level = from && levels.get(from.height);
  part("nose")?.setAttribute("visibility", level ? "visible" : "hidden");
  put("map-key", level ? "The black dot follows your nose. Turn and nod to take it over the orange fields."
    : turning ? "Turn to your left and nod. A dot appears once the sound has shown how the tracker moves."
      : `Blue directions are ${checked ? "measured" : "recorded but not yet fully checked"}, and orange ones are missing.`);
  if (!level) return;
  const [turn, lift] = poseOf(from.azimuth_deg, from.elevation_deg - level.elevation);
  part("nose").setAttribute("cx", String(ACROSS * turn));
  part("nose").setAttribute("cy", String(level.y - UP * lift));
}
