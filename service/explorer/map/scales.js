// Classes of values, and their colours. The palettes run from orange to blue, or in lightness, and need no red-green sight.
import { h } from "../lib/dom.js";
import { brief, ticks } from "../lib/format.js";
import { fromMetric } from "../lib/units.js";

function scale(palette, size, breaks) {
  const step = (size - 1) / Math.max(breaks.length, 1);
  const colours = Array.from({ length: breaks.length + 1 }, (_, index) => `--${palette}-${Math.round(index * step)}`);
  return { breaks, colours, colourOf: (value) => colours[breaks.findLastIndex((limit) => value >= limit) + 1] };
}

/** The value that this share of them lie below; a few extreme ones should not stretch a scale. */
function quantile(values, share) {
  const sorted = Float64Array.from(values.filter((value) => value != null)).sort();
  return sorted[Math.round(share * (sorted.length - 1))] ?? 0;
}

const roundUp = (value) =>
  [1, 2, 5, 10].map((round) => round * 10 ** Math.floor(Math.log10(value))).find((round) => round >= value);
const tidy = (value) => Number(value.toPrecision(6));

/** The same for every scenario, so that two maps can be compared. */
export const pressureScale = (_, result) => scale("pressure", 6, fromMetric([0, 20, 30, 45, 60], "pressure", result));

/** Where a flow is required, the junctions that miss it are warm, and the others blue. */
export function fireFlowScale(flows, required) {
  if (required > 0)
    return scale(
      "pressure",
      6,
      [0.25, 0.5, 1, 1.5, 2].map((share) => tidy(share * required)),
    );
  const breaks = ticks(0, quantile(flows, 0.9), 6).filter((flow) => flow > 0);
  return scale("pressure", 6, breaks.length ? breaks : [1]);
}

/** Harm spans orders of magnitude, and most links do none. */
export function harmScale(values) {
  const top = 10 ** Math.floor(Math.log10(quantile(values, 1) || 1));
  return scale(
    "harm",
    5,
    [0.001, 0.01, 0.1, 1].map((share) => tidy(share * Math.max(top, 1))),
  );
}

export function evenScale(values) {
  const [low, high] = [quantile(values, 0.02), quantile(values, 0.98)];
  const breaks = ticks(low, high, 5).filter((tick) => tick > low);
  return scale("amount", 6, breaks.length ? breaks : [tidy(high) || 1]);
}

/** Flows span orders of magnitude. */
export function flowScale(values) {
  const top = 10 ** Math.floor(Math.log10(quantile(values.map(Math.abs), 0.95) || 1));
  return scale(
    "amount",
    6,
    [0.03, 0.1, 0.3, 1, 3].map((share) => tidy(share * top)),
  );
}

export function differenceScale(values) {
  const usual = Math.min(quantile(values.map(Math.abs), 0.95), 100); // more is a node that is cut off
  const step = roundUp(Math.max(usual, 0.1) / 5);
  return scale(
    "difference",
    7,
    [-4, -2, -0.5, 0.5, 2, 4].map((share) => tidy(share * step)),
  );
}

export function legend({ breaks, colours }, caption) {
  const swatches = colours.map((name, index) =>
    h(
      "i",
      { style: { background: `var(${name})` } },
      index > 0 && h("span", brief(Number(breaks[index - 1].toPrecision(3)))),
    ),
  );
  return h("figure", { class: "legend" }, h("figcaption", caption), h("div", swatches));
}
