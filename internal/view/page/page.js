// @ts-check
// One cursor and one span of time for the stage, the plots and the events. Times are in ms.

const state = { from: 0, to: 1, first: 0, last: 1, cursor: 0, playing: false, due: false };
const slider = /** @type {HTMLInputElement | undefined} */ (all("#slider")[0]), plots = all("#plots")[0];
/** The points of the traces, as read back from their paths. @type {WeakMap<Element, Vec[]>} */
const curves = new WeakMap();
/** Takes a drag on the stage before the camera does, if it reports true. @type {(event: PointerEvent) => boolean} */
let grab = () => false;

/** Returns the index of the last item at or before a time, or 0. @type {<T>(items: T[], time: (item: T) => number, t: number) => number} */
function search(items, time, t) {
  let [low, high] = [0, items.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (time(items[middle]) <= t) low = middle; else high = middle;
  }
  return low;
}

/** @type {(t: number) => string} */
const across = (t) => `${100 * (t - state.from) / (state.to - state.from)}%`;
const shotIndex = () => search(data.shots, (shot) => shot.t, state.cursor);

/** Returns a trace's value at the cursor, to the digits that its levels hold. @type {(figure: HTMLElement, path: Element) => string} */
function readout(figure, path) {
  const points = curves.get(path) ?? (path.getAttribute("d") ?? "").split("M").flatMap((piece) => {
    const numbers = (piece.match(/-?\d+/g) ?? []).map(Number);
    let [x, y] = [0, 0];
    return Array.from({ length: numbers.length / 2 }, (_, i) => [x += numbers[2 * i], y += numbers[2 * i + 1], +(2 * i + 2 === numbers.length)]);
  });
  curves.set(path, points);
  const [t, level, ends] = points[search(points, (p) => p[0], state.cursor)] ?? [Infinity];
  if (t > state.cursor || ends && state.cursor - t > (slider ? 50 : 1000)) return "–";
  const low = Number(figure.dataset.low), high = Number(figure.dataset.high), share = 1 - level / 10000;
  if (figure.dataset.log === "true") return (share ? "" : "≤") + (low * (high / low) ** share).toPrecision(2);
  return (low + (high - low) * share).toFixed(Math.max(0, 2 - Math.floor(Math.log10(high - low)))).replace(/^-(?=[0.]*$)/, "");
}

function redraw() {
  state.due = false;
  const index = shotIndex(), shot = data.shots[index];
  if (shot) paint(shot, data.shots.slice(Math.max(0, index - 150), index + 1).filter((s) => s.t > shot.t - 3000));
  all("#clock")[0].textContent = `${(state.cursor / 1000).toFixed(3)} s · ${shot?.mode.replace("_", " ") ?? "no state"}`;
  if (slider) slider.value = String(state.cursor);
  for (const figure of all("figure")) {
    const paths = all(".traces path", figure);
    all(".cursor", figure)[0].style.left = across(state.cursor);
    all("output", figure).forEach((output, i) => output.textContent = readout(figure, paths[i]));
  }
}

/** @type {(t: number) => void} */
function seek(t) {
  state.cursor = Math.round(Math.min(Math.max(t, state.first), state.last));
  if (!state.due) requestAnimationFrame(redraw);
  state.due = true;
}

/** @type {(tag: string, t: number, text?: string) => HTMLElement} */
function mark(tag, t, text = "") {
  const element = document.createElement(tag);
  [element.style.left, element.textContent] = [across(t), text];
  return element;
}

/** Shows a span of time in all plots. @type {(from: number, length: number) => void} */
function zoom(from, length) {
  length = Math.min(Math.max(length, 20), state.last - state.first);
  state.from = Math.min(Math.max(from, state.first), state.last - length);
  state.to = state.from + length;
  const decade = 10 ** Math.floor(Math.log10(length / 8)), step = decade * ([1, 2, 5].find((n) => n * decade > length / 8) ?? 10);
  const ticks = Array.from({ length: 9 }, (_, i) => (Math.ceil(state.from / step) + i) * step);
  all("#axis")[0].replaceChildren(...ticks.map((t) => mark("span", t, `${+(t / 1000).toFixed(4)} s`)));
  const alarms = all("#events .alarm").map((button) => Number(button.dataset.at));
  for (const traces of all(".traces")) traces.setAttribute("viewBox", `${state.from} 0 ${length} 10000`);
  for (const over of all(".over")) over.replaceChildren(...all(".cursor", over), ...alarms.map((t) => mark("i", t)));
  seek(state.cursor);
}

/** Takes the span of the charts that the page now has. */
function adopt() {
  const { from, to } = all("#charts")[0].dataset;
  [state.first, state.last] = [Number(from), Math.max(Number(to), Number(from) + 1)];
  zoom(0, Infinity);
}

/** @type {(event: MouseEvent) => number} */
function timeAt(event) {
  const box = all("#axis")[0].getBoundingClientRect();
  return state.from + (state.to - state.from) * (event.clientX - box.left) / box.width;
}

/** Shows one trace of a plot alone, or all again. @type {(button: HTMLElement) => void} */
function solo(button) {
  const figure = /** @type {HTMLElement} */ (button.closest("figure")), buttons = all("button", figure);
  const alone = !button.classList.contains("muted") && all(".muted", figure).length > 0;
  all(".traces path", figure).forEach((path, i) => [path, buttons[i]].forEach((e) => e.classList.toggle("muted", !alone && buttons[i] !== button)));
}

/** @type {(playing: boolean) => void} */
function play(playing) {
  all("#play")[0].textContent = (state.playing = playing) ? "❚❚" : "▶";
  let [before, t] = [performance.now(), state.cursor < state.last ? state.cursor : state.first];
  const advance = () => {
    if (!state.playing) return;
    const now = performance.now();
    seek(t += (now - before) * Number(/** @type {HTMLSelectElement} */ (all("#rate")[0]).value));
    before = now;
    if (t >= state.last) return play(false);
    if (t > state.to || t < state.from) zoom(t, state.to - state.from);
    requestAnimationFrame(advance);
  };
  advance();
}

/** @type {(slider: HTMLInputElement) => void} */
function browse(slider) {
  /** @type {(t: number) => void} */
  const visit = (t) => { play(false); seek(t); };
  [slider.min, slider.max] = [String(state.first), String(state.last)];
  slider.oninput = () => visit(Number(slider.value));
  all("#play")[0].onclick = () => play(!state.playing);
  for (const button of all("#events button")) button.onclick = () => { visit(Number(button.dataset.at)); zoom(state.cursor - 3000, 4000); };
  for (const button of all("figcaption button")) button.onclick = () => solo(button);
  let start = 0;
  for (const over of all(".over")) {
    over.onpointerdown = (event) => { over.setPointerCapture(event.pointerId); visit(start = timeAt(event)); };
    over.onpointermove = (event) => {
      if (!event.buttons) return;
      seek(Math.min(start, timeAt(event)));
      plots.style.setProperty("--selected", across(state.from + Math.abs(timeAt(event) - start)));
    };
    over.onpointerup = (event) => {
      const length = Math.abs(timeAt(event) - start);
      plots.style.removeProperty("--selected");
      if (length > (state.to - state.from) / 100) zoom(state.cursor, length);
    };
    over.ondblclick = () => zoom(0, Infinity);
  }
  onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) visit(data.shots[shotIndex() + step]?.t ?? state.cursor);
    else if (event.key === " ") play(!state.playing);
    else return;
    event.preventDefault();
  };
  const link = new URLSearchParams(location.hash.slice(1)), span = link.get("span")?.split(",").map((s) => 1000 * Number(s));
  if (span?.[1]) zoom(span[0] || 0, span[1] - span[0] || Infinity);
  seek(1000 * Number(link.get("t")) || Number(all("#events .alarm")[0]?.dataset.at ?? (state.first + state.last) / 2));
}

canvas.addEventListener("pointerdown", (event) => { canvas.setPointerCapture(event.pointerId); grab(event); });
canvas.addEventListener("pointermove", (event) => {
  if (!event.buttons || grab(event)) return;
  camera.yaw -= event.movementX / 150;
  camera.pitch = Math.min(Math.max(camera.pitch + event.movementY / 150, -0.2), 1.55);
  seek(state.cursor);
});
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  camera.zoom = Math.min(Math.max(camera.zoom * Math.exp(-event.deltaY / 600), 0.2), 8);
  seek(state.cursor);
});
new ResizeObserver(redraw).observe(canvas);
adopt();
if (slider) browse(slider);
