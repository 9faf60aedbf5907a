// What the pages share: their elements, the server, and a dial of buttons.

const PATIENCE_MS = 30e3;

/**
 * @param {string} id
 * @returns {HTMLInputElement} or any element that is used like one
 */
export function part(id) {
  return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {HTMLElement} parent
 * @param {Tag} tag
 * @param {string | number} text
 */
export function append(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: String(text) }));
}

/**
 * Screen readers repeat an alert whose text is set again.
 * @param {string} id
 * @param {string} text
 */
export function put(id, text) {
  if (part(id).textContent !== text) part(id).textContent = text;
}

/**
 * GET, or with a body POST. A failure is shown on the page, and gives null.
 * @param {string} route
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function ask(route, body) {
  try {
    const posting = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(route, { ...posting, signal: AbortSignal.timeout(PATIENCE_MS) });
    part("lost").hidden = true;
    if (body || !response.ok) put("problem", response.ok ? "" : await response.text());
    return response.ok ? await response.json() : null;
  } catch {
    part("lost").hidden = false;
    return null;
  }
}

/**
 * Buttons round a head, which the arrow keys move among.
 * @param {HTMLElement} dial
 * @param {"horizontal" | "median"} plane
 * @param {(index: number) => void} choose
 */
export function makeDial(dial, plane, choose) {
  const level = plane === "horizontal";
  const angles = Array.from({ length: level ? 12 : 9 }, (_, i) => 30 * i - (level ? 0 : 30));
  append(dial, "div", level ? "↑\nfront\n(from above)" : "← front\n(from the side)").className = "centre";
  const buttons = angles.map((angle, index) => {
    const button = append(dial, "button", `${angle}°`);
    const turn = angle * Math.PI / 180;
    button.style.left = `${50 - 41 * (level ? Math.sin(turn) : Math.cos(turn))}%`;
    button.style.top = `${50 - 41 * (level ? Math.cos(turn) : Math.sin(turn))}%`;
    button.onclick = () => choose(index);
    button.onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      buttons.at((index + (level ? -step : step)) % angles.length)?.focus();
    };
    return button;
  });
  return buttons;
}

/**
 * @param {Record<string, HTMLElement>} keys the button that each letter presses
 */
export function bindKeys(keys) {
  document.addEventListener("keydown", (event) => {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && !event.repeat) keys[event.key.toLowerCase()]?.click();
  });
}
