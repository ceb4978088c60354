// Classes of values, and their colours. The palettes run from orange to blue, or in lightness, and need no red-green sight.
import { h } from "../lib/dom.js";
import { number, ticks } from "../lib/format.js";

function scale(palette, size, breaks) {
  const step = (size - 1) / Math.max(breaks.length, 1);
  const colours = Array.from({ length: breaks.length + 1 }, (_, index) => `--${palette}-${Math.round(index * step)}`);
  return { breaks, colours, colourOf: (value) => colours[breaks.findLastIndex((each) => value >= each) + 1] };
}

/** The value that this share of them lie below; a few extreme ones should not stretch a scale. */
function quantile(values, share) {
  const sorted = Float64Array.from(values.filter((each) => each != null)).sort();
  return sorted[Math.round(share * (sorted.length - 1))] ?? 0;
}

const roundUp = (value) =>
  [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(value))).find((each) => each >= value);
const tidy = (value) => Number(value.toPrecision(6));

/** The same for every scenario, so that two maps can be compared. */
export const pressureScale = () => scale("pressure", 6, [0, 20, 30, 45, 60]);

export function evenScale(values) {
  const [low, high] = [quantile(values, 0.02), quantile(values, 0.98)];
  const breaks = ticks(low, high, 5).filter((each) => each > low);
  return scale("amount", 6, breaks.length ? breaks : [tidy(high) || 1]);
}

/** Flows span orders of magnitude. */
export function flowScale(values) {
  const top = 10 ** Math.floor(Math.log10(quantile(values.map(Math.abs), 0.95) || 1));
  return scale(
    "amount",
    6,
    [0.03, 0.1, 0.3, 1, 3].map((each) => tidy(each * top)),
  );
}

export function differenceScale(values) {
  const usual = Math.min(quantile(values.map(Math.abs), 0.95), 100); // more is a node that is cut off
  const step = roundUp(Math.max(usual, 0.1) / 5);
  return scale(
    "difference",
    7,
    [-4, -2, -0.5, 0.5, 2, 4].map((each) => tidy(each * step)),
  );
}

export function legend({ breaks, colours }, caption) {
  const swatches = colours.map((name, index) =>
    h("i", { style: { background: `var(${name})` } }, index > 0 && h("span", number(breaks[index - 1]))),
  );
  return h("figure", { class: "legend" }, h("figcaption", caption), h("div", swatches));
}
