// A line chart over time, with a cursor that follows the map's slider and the pointer.
import { fill, h, svg } from "../lib/dom.js";
import { amount, brief, clock, ticks } from "../lib/format.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [360, 170, 44, 12, 8, 22];
const STEPS_H = [0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168, 720, 8760];
const STATUSES = ["closed", "open", "active"];
let mapTime = 0;

addEventListener("timechange", ({ detail }) => {
  mapTime = detail;
  for (const figure of document.querySelectorAll(".chart")) figure.dispatchEvent(new CustomEvent("point", { detail }));
});

/** Each line has a `label`, `times` and `values`. A `statistic` is named in place of the time. */
export function chart(lines, unit, statistic) {
  const known = lines.flatMap((line) => line.values).filter((value) => value != null);
  const [least, most] = [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b), known[0] ?? 0));
  const margin = (most - least) * 0.08 || Math.abs(most) * 0.1 || 1;
  const [start, end] = [
    Math.min(...lines.map((line) => line.times[0])),
    Math.max(...lines.map((line) => line.times.at(-1))),
  ];
  const x = (time) => LEFT + ((time - start) / (end - start || 1)) * (WIDTH - LEFT - RIGHT);
  const y = (value) => TOP + ((most + margin - value) / (most - least + 2 * margin)) * (HEIGHT - TOP - BOTTOM);

  const isStatus = unit === "status";
  const said = (value) => (isStatus && STATUSES[value]) || amount(value, unit);
  const levels = isStatus ? [...new Set(known)] : ticks(least - margin, most + margin, 5);
  const grid = levels.map((value) => [
    svg("path", { class: "grid", d: `M${LEFT} ${y(value)}H${WIDTH - RIGHT}` }),
    svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, isStatus ? said(value) : brief(value)),
  ]);
  const step = 3600 * (STEPS_H.find((hours) => hours * 3600 * 6 >= end - start) ?? (end - start) / 3600);
  const hours = Array.from({ length: 7 }, (_, index) => (Math.ceil(start / step) + index) * step)
    .filter((time) => time <= end)
    .map((time) => svg("text", { x: x(time), y: HEIGHT - 5, "text-anchor": "middle" }, amount(time / 3600, "h")));
  const paths = lines.map(({ times, values }, index) => {
    const point = (value, at) =>
      value == null ? "" : `${values[at - 1] == null ? "M" : "L"}${x(times[at])} ${y(value)}h0`;
    return svg("path", { class: `line line-${index}`, d: values.map(point).join("") });
  });
  const [cursor, caption] = [svg("path", { class: "cursor" }), h("figcaption")];

  function point(wanted) {
    const places = lines.map(({ times }) =>
      Math.max(
        times.findLastIndex((time) => time <= wanted),
        0,
      ),
    );
    const time = Math.max(...lines.map(({ times }, index) => times[places[index]]));
    cursor.setAttribute("d", `M${x(time)} ${TOP}V${HEIGHT - BOTTOM}`);
    const readings = lines.map(({ label, values }, index) =>
      h("span", h("i", { class: `line-${index}` }), label, " ", h("b", said(values[places[index]]))),
    );
    fill(caption, readings, h("small", statistic ?? `at ${clock(time)}`));
  }

  function onpointermove({ clientX, currentTarget }) {
    const box = currentTarget.getBoundingClientRect();
    point(start + ((((clientX - box.left) / box.width) * WIDTH - LEFT) / (WIDTH - LEFT - RIGHT)) * (end - start));
  }

  point(mapTime);
  const label = `${lines.map((line) => line.label).join(" and ")}, from ${said(least)} to ${said(most)}`;
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label, onpointermove },
    grid,
    hours,
    cursor,
    paths,
  );
  return h("figure", { class: "chart", onpoint: ({ detail }) => point(detail) }, end > start && picture, caption);
}
