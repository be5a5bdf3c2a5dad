// @ts-check
// The live page: it takes shots and panels from the server, and sends it orders.

/** @typedef {{twist?: Vec, gait?: string, move?: Vec, turn?: Vec, hold?: boolean}} Order */

/** Keys go by their place, not by their letter. @type {Record<string, Vec | undefined>} */
const directions = { KeyW: [1, 0, 0], KeyS: [-1, 0, 0], KeyA: [0, 1, 0], KeyD: [0, -1, 0], KeyQ: [0, 0, 1], KeyE: [0, 0, -1],
  ArrowUp: [1, 0, 0], ArrowDown: [-1, 0, 0], ArrowLeft: [0, 0, 1], ArrowRight: [0, 0, -1] };
const gaits = all("[data-gait]"), notice = all("#notice")[0], stream = new EventSource("stream");
const keys = { held: /** @type {Set<string>} */ (new Set()), shift: false };
const drag = { holding: false, unsent: [0, 0, 0] }; // m
let sending = false;

/** Orders wait in turn, so that none overtakes the one that stops the robot. @type {Order[]} */
const waiting = [];

/** @type {(order: Order) => Promise<void>} */
async function send(order) {
  waiting.push(order);
  if (sending) return;
  for (sending = true; waiting.length;) {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(waiting.shift()) };
    notice.textContent = await fetch("order", request).then((answer) => answer.text(), () => "The run has ended.");
  }
  sending = false;
}

/** Sends what the keys that are held ask for. */
function steer() {
  const way = [...keys.held].reduce((sum, code) => add(sum, directions[code] ?? []), [0, 0, 0]).map(Math.sign);
  if (gaits.length) send({ twist: way.map((x, i) => x * [0.5, 0.25, 0.7][i] * (keys.shift ? 2 : 1)) });
  else if (way.some(Boolean)) send(keys.shift ? { turn: way.map((x) => 0.05 * x) } : { move: way.map((x) => 0.01 * x) });
}

function release() {
  if (!keys.held.size) return;
  keys.held.clear();
  steer();
}

onkeydown = (event) => {
  keys.shift = event.shiftKey;
  if (event.ctrlKey || event.metaKey || event.altKey) return release();
  if (directions[event.code] || event.code === "Space") event.preventDefault();
  if (event.repeat) return;
  if (directions[event.code]) {
    keys.held.add(event.code);
    steer();
  } else if (event.code === "Space") {
    release();
    send(gaits.length ? { gait: "stand", twist: [0, 0, 0] } : { hold: true });
  } else gaits[Number(event.code.replace("Digit", "")) - 1]?.click();
};
onkeyup = (event) => {
  keys.shift = event.shiftKey;
  if (keys.held.delete(event.code) && gaits.length) steer();
};
onblur = release;
for (const button of gaits) button.onclick = () => { button.blur(); send({ gait: button.dataset.gait }); };

// A twist lapses unless it is repeated, so a robot whose page has gone stops by itself.
setInterval(() => {
  if (sending) return;
  if (keys.held.size) steer();
  const length = Math.hypot(...drag.unsent), move = drag.unsent.map((x) => x * Math.min(1, 0.2 / length));
  if (length < 1e-4) return;
  drag.unsent = add(drag.unsent, move, -1);
  send({ move });
}, 80);

grab = (event) => {
  const shot = data.shots.at(-1);
  if (!shot || gaits.length) return false;
  const [x, y, depth] = project(shot.goal ?? shot.tip), k = depth / camera.scale / 1000;
  if (event.type === "pointerdown") drag.holding = Math.hypot(event.offsetX - x, event.offsetY - y) < 24;
  else if (drag.holding) drag.unsent = add(add(drag.unsent, camera.right, k * event.movementX), camera.up, -k * event.movementY);
  return drag.holding;
};

stream.addEventListener("shot", (event) => {
  /** @type {Shot} */
  const shot = JSON.parse(event.data);
  data.shots = [...data.shots.slice(-150), shot];
  state.last = Math.max(state.last, shot.t);
  seek(shot.t);
});
stream.addEventListener("panels", (event) => {
  for (const panel of all("body > *", new DOMParser().parseFromString(event.data, "text/html"))) {
    const old = all("#" + panel.id)[0];
    if (old.isEqualNode(panel)) continue;
    old.replaceWith(panel);
    if (panel.id === "events") panel.scrollTop = panel.scrollHeight;
  }
  adopt();
});
stream.onerror = () => {
  if (all(".ended").length) stream.close();
  notice.textContent = all(".ended").length ? "The run has ended." : "The connection is lost.";
};
stream.onopen = () => notice.textContent = "";
