// Draws a network on a canvas. Elements of one colour share a path, which keeps large networks quick.
import { drawLabels, MOST_LABELS } from "./labels.js";

export const SYMBOLS = {
  Reservoir: "M-9 -6H9L5 6H-5Z",
  Tank: "M-7 -7H7V7H-7Z",
  Pump: "M-7 0A7 7 0 1 1 7 0A7 7 0 1 1 -7 0M-3 -4L5 0L-3 4Z",
  Valve: "M-7 -5L7 5V-5L-7 5Z",
};
const PATHS = Object.fromEntries(Object.entries(SYMBOLS).map(([type, path]) => [type, new Path2D(path)]));
const MOST_AVOIDED = 600; // with more junctions in view, a label would find no free place
// The dashes of each mark's outline. A mark that is not here has no outline.
const OUTLINES = { selected: [], controlled: [2, 3], added: [], draw: [], out: [7, 3], removed: [7, 3] };

/** Gives how many elements are in view. `look` has `colourOf`, the `marks` by id, the `selected` id, and the `covered` boxes. */
export function paint(canvas, camera, network, look) {
  const pen = canvas.getContext("2d");
  const styles = getComputedStyle(canvas);
  const colour = (name) => styles.getPropertyValue(name);
  [canvas.width, canvas.height] = camera.size.map((length) => Math.round(length * devicePixelRatio));
  pen.scale(devicePixelRatio, devicePixelRatio);

  const nodes = network.nodes.filter((node) => camera.sees(node.at, -20));
  const links = network.links.filter(mayBeSeenBy(camera));
  const room = Math.sqrt((camera.size[0] * camera.size[1]) / Math.max(nodes.length, 1)); // pixels between nodes
  const radius = Math.min(Math.max(room / 14, 1), 5.5);
  const halos = [...look.marks, [look.selected, "selected"]].map(([id, name]) => [network.byId.get(id), name]);

  for (const [element, name] of halos.filter(([drawn]) => drawn)) halo(pen, camera, element, radius, name, colour);
  pen.lineWidth = Math.max(radius * 0.55, room > 12 ? 1.6 : 1);
  for (const [name, some] of Map.groupBy(links, (link) => look.colourOf(link) ?? "--pipe")) {
    pen.beginPath();
    some.forEach((link) => trace(pen, camera, link.line));
    pen.strokeStyle = colour(name);
    pen.stroke();
  }
  const junctions = radius > 1 ? nodes.filter((node) => !PATHS[node.type]) : [];
  for (const [name, some] of Map.groupBy(junctions, (node) => look.colourOf(node) ?? "--pipe")) {
    pen.beginPath();
    some.forEach((node) => dot(pen, camera.toScreen(node.at), radius));
    pen.fillStyle = colour(name);
    pen.fill();
  }
  const special = [...links, ...nodes].filter((element) => PATHS[element.type]);
  Object.assign(pen, { strokeStyle: colour("--ink"), lineWidth: 1.6, lineJoin: "round" });
  for (const element of special) {
    pen.fillStyle = colour((look.fillsSymbols && look.colourOf(element)) || "--paper");
    symbol(pen, camera, element, special.length > MOST_LABELS ? 0.7 : 1);
  }

  const marked = halos.map(([element]) => element).toReversed();
  const wanted = [
    ...marked.slice(0, marked.length > room / 4 ? 1 : Infinity),
    ...special,
    ...(nodes.length < MOST_LABELS ? nodes : []),
  ];
  Object.assign(pen, { fillStyle: colour("--ink"), strokeStyle: colour("--ground"), lineWidth: 4 });
  const marks = [
    ...marked.filter(Boolean).map((element) => [camera.toScreen(element.at), haloRadius(element, radius) - 2]),
    ...special.map((element) => [camera.toScreen(element.at), 9]),
    ...(junctions.length > MOST_AVOIDED ? [] : junctions).map((node) => [camera.toScreen(node.at), radius - 1]),
  ];
  pen.font = `12px ${styles.fontFamily}`;
  const labelled = [...new Set(wanted)].filter((element) => element && camera.sees(element.at));
  drawLabels(pen, camera, labelled, marks, look.covered);
  return nodes.length + links.length;
}

function mayBeSeenBy(camera) {
  const [[left, top], [right, bottom]] = [camera.toNetwork([0, 0]), camera.toNetwork(camera.size)];
  const beyond = [([x]) => x < left, ([x]) => x > right, ([, y]) => y > top, ([, y]) => y < bottom];
  return (link) => !beyond.some((side) => link.line.every(side));
}

function trace(pen, camera, line) {
  line.forEach((point, index) => (index ? pen.lineTo : pen.moveTo).apply(pen, camera.toScreen(point)));
}

function dot(pen, [x, y], radius) {
  if (radius < 2) return pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

const haloRadius = ({ type }, radius) => ({ Junction: Math.max(radius + 6, 10), Pipe: 9 })[type] ?? 14;

/** The kinds of mark differ in their outline too, and not by colour alone. */
function halo(pen, camera, element, radius, name, colour) {
  pen.save();
  Object.assign(pen, {
    strokeStyle: colour(`--${name}`),
    fillStyle: colour(`--${name}`),
    lineWidth: 12,
    lineCap: "round",
    lineJoin: "round",
  });
  pen.beginPath();
  trace(pen, camera, element.line ?? []);
  pen.stroke();
  pen.beginPath();
  dot(pen, camera.toScreen(element.at), haloRadius(element, radius));
  pen.fill();
  Object.assign(pen, { strokeStyle: colour("--ink"), lineWidth: name === "selected" ? 2.5 : 1 });
  pen.setLineDash(OUTLINES[name] ?? []);
  if (OUTLINES[name]) pen.stroke();
  pen.restore();
}

function symbol(pen, camera, element, size) {
  const [from, to] = element.middle ?? [
    [0, 0],
    [1, 0],
  ];
  pen.save();
  pen.translate(...camera.toScreen(element.at));
  pen.rotate(Math.atan2(from[1] - to[1], to[0] - from[0]));
  pen.scale(size, size);
  pen.fill(PATHS[element.type]);
  pen.stroke(PATHS[element.type]);
  pen.restore();
}
