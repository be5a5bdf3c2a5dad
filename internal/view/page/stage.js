// @ts-check
// The robot in 3-D. Go has placed the bodies; this projects them and paints from back to front. Lengths are in mm.
"use strict";

/** @typedef {number[]} Vec */
/** @typedef {{body: number, hue: number, glass?: boolean, vertices: Vec[], faces: number[][]}} Solid */
/** @typedef {{at: Vec, force?: Vec, lands?: number}} Foot */
/** @typedef {{t: number, mode: string, root: Vec, ground: Vec, bodies: Vec[], tip: Vec, goal?: Vec, paths?: Vec[], feet?: Foot[]}} Shot */

/** @type {(selector: string, within?: ParentNode) => HTMLElement[]} */
const all = (selector, within = document) => /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);
/** @type {{solids: Solid[], reach: number, hues: number[], shots: Shot[]}} */
const data = JSON.parse(all("#data")[0].textContent ?? "");
const canvas = /** @type {HTMLCanvasElement} */ (all("canvas")[0]);
const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
const size = 1000 * data.reach, light = [0.3, -0.35, 0.89];
/** The axes are the view's, in the world; scale is in pixels for a mm at the centre. */
const camera = { yaw: -0.9, pitch: 0.33, zoom: 1, centre: [0, 0, 0], right: [0], up: [0], back: [0], scale: 1, x: 0, y: 0 };

/** @type {(a: Vec, b: Vec, k?: number) => Vec} */
const add = (a, b, k = 1) => [a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]];
/** @type {(a: Vec, b: Vec) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @type {(a: Vec, b: Vec) => Vec} */
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

/** Takes a point, scaled by k, from a pose's frame to the world. @type {(pose: Vec, point: Vec, k: number) => Vec} */
function place(pose, point, k) {
  const axis = pose.slice(3), twist = cross(axis, point), norm = 2 / (dot(axis, axis) + pose[6] ** 2 || 1);
  return add(pose, add(point, add(cross(axis, twist), twist, pose[6]), norm), k);
}

/** Returns a point's pixel and its distance. @type {(point: Vec) => Vec} */
function project(point) {
  const p = add(point, camera.centre, -1), depth = Math.max(0.05, 1 - dot(p, camera.back) / (4 * size));
  return [camera.x + camera.scale * dot(p, camera.right) / depth, camera.y - camera.scale * dot(p, camera.up) / depth, depth];
}

/** @type {(pixels: Vec[]) => void} */
const outline = (pixels) => pixels.forEach(([x, y], i) => i ? pen.lineTo(x, y) : pen.moveTo(x, y));

/** @type {(pixels: Vec[], colour: string, width: number, filled?: boolean) => void} */
function stroke(pixels, colour, width, filled) {
  pen.beginPath();
  outline(pixels);
  pen.strokeStyle = pen.fillStyle = colour;
  pen.lineWidth = width;
  if (filled) pen.fill();
  pen.stroke();
}

/** @type {(centre: Vec, u: Vec, v: Vec, radius: number) => Vec[]} */
const ring = (centre, u, v, radius) => Array.from({ length: 25 },
  (_, i) => project(add(add(centre, u, radius * Math.cos(i * Math.PI / 12)), v, radius * Math.sin(i * Math.PI / 12))));

/** @type {(pose: Vec, length: number, width: number) => void} */
const triad = (pose, length, width) => ["#f66", "#6e8", "#6af"].forEach((colour, axis) =>
  stroke([pose, place(pose, [0, 1, 2].map((i) => +(i === axis)), length)].map(project), colour, width));

/** @type {(shot: Shot) => void} */
function aim(shot) {
  const { clientWidth: width, clientHeight: height } = canvas, { yaw, pitch } = camera;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = pen.lineCap = "round";
  camera.right = [-Math.sin(yaw), Math.cos(yaw), 0];
  camera.back = [Math.cos(yaw) * Math.cos(pitch), Math.sin(yaw) * Math.cos(pitch), Math.sin(pitch)];
  camera.up = cross(camera.back, camera.right);
  camera.centre = [0, 0, shot.ground[2] + 0.26 * size];
  camera.scale = camera.zoom * Math.min(width, 1.3 * height) / ((shot.feet ? 1.4 : 1.45) * size);
  [camera.x, camera.y] = [width / 2, height / 2];
}

/** Paints a shot, with the way that its tool or base came. @type {(shot: Shot, past: Shot[]) => void} */
function paint(shot, past) {
  aim(shot);
  /** @type {(p: Vec) => Vec} */
  const floor = ([x, y]) => [x, y, shot.ground[2] + (x * shot.ground[0] + y * shot.ground[1]) / 1000];
  const cell = size > 1500 ? 500 : 100 * Math.ceil(size / 700), cells = 7, corner = shot.root.map((x) => -x % cell);
  for (let i = -cells; i < cells; i++) for (let j = -cells; j < cells; j++) {
    const p = add(corner, [i, j, 0], cell), fade = 1 - Math.hypot(p[0], p[1]) / (cells * cell);
    if (fade > 0) stroke([add(p, [cell, 0, 0]), p, add(p, [0, cell, 0])].map(floor).map(project), `rgb(150 170 205 / ${fade / 3})`, 1);
  }
  /** @type {{pixels: Vec[], depth: number, colour: string}[]} */
  const faces = [];
  pen.beginPath();
  for (const solid of data.solids) {
    if (!shot.bodies[solid.body]) continue;
    const points = solid.vertices.map((v) => place(shot.bodies[solid.body], v, 0.001)), screen = points.map(project);
    for (const face of solid.faces) {
      const [a, b, c] = face.map((i) => points[i]), normal = cross(add(b, a, -1), add(c, a, -1)), pixels = face.map((i) => screen[i]);
      if (normal[2] > 0 && !solid.glass) outline(face.map((i) => project(floor(points[i]))));
      if (cross(add(pixels[1], pixels[0], -1), add(pixels[2], pixels[0], -1))[2] >= 0) continue;
      const lit = 44 + (24 * dot(normal, light) + 16 * dot(normal, camera.back)) / Math.hypot(...normal);
      faces.push({ pixels, depth: pixels.reduce((sum, p) => sum + p[2], 0) / face.length, colour: `hsl(${solid.hue < 0 ? "215 10%" : solid.hue + " 36%"} ${lit}% / ${solid.glass ? 0.3 : 1})` });
    }
  }
  pen.fillStyle = "#0005"; // the shadow
  pen.fill();
  stroke(past.map((s) => project(add(add(s.tip, s.root), shot.root, -1))), "#fff5", 1.5);
  for (const face of faces.sort((a, b) => b.depth - a.depth)) stroke(face.pixels, face.colour, 0.7, true);

  const colours = ["#fff", ...data.hues.map((hue) => `hsl(${hue} 90% 64%)`)];
  shot.paths?.forEach((path, i) => {
    const points = Array.from({ length: path.length / 3 }, (_, k) => path.slice(3 * k)), lands = shot.feet?.[i - 1]?.lands;
    stroke(points.map(project), colours[i], 2);
    for (const p of points) stroke([p, add(p, [0.1, 0, 0.1])].map(project), colours[i], 4);
    if (lands) stroke(ring(floor(points[lands]), [1, 0, 0], [0, 1, 0], 0.045 * size), colours[i], 1.5);
  });
  for (const { at, force } of shot.feet ?? []) {
    if (!force) continue;
    const from = project(at), to = project(add(at, force, 0.0007 * size)), length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
    const [x, y] = [0, 1].map((i) => Math.min(9, length) * (to[i] - from[i]) / length);
    stroke([from, to, add(to, [-x - y / 2, -y + x / 2]), to, add(to, [-x + y / 2, -y - x / 2])], "#ffe45c", 2.5);
  }
  if (!shot.feet) triad(shot.tip, 0.06 * size, 3);
  if (shot.goal) triad(shot.goal, 0.11 * size, 1.5);
  if (shot.goal || !shot.feet) stroke(ring(shot.goal ?? shot.tip, camera.right, camera.up, 16 / camera.scale), shot.goal ? "#ffe45c" : "#fff4", 1.5);
}
