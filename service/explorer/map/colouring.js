// The bar under the map: what it is coloured by, the time, and the legend.
import { graphql } from "../lib/api.js";
import { button, fill, h, labelled, select } from "../lib/dom.js";
import { amount, capital, clock } from "../lib/format.js";
import { remember } from "../lib/routes.js";
import { seriesInUnits } from "../lib/units.js";
import { refusal } from "../parts/findings.js";
import { differenceScale, evenScale, flowScale, legend, pressureScale } from "./scales.js";

/** What `resultLayers` needs of a result. */
export const COLOURING = `id specificGravity statistic times parameters minPressureTime minServicePressureTime
  cutOffCustomerCount solverWarning { warningCode firstTime }`;
const VALUES = `query Values($result: ID!, $parameter: OutputKind!, $time: Int!) {
  result(id: $result) { valuesAt(parameter: $parameter, time: $time) { unit targetIds values } }
}`;
const SCALES = { PRESSURE: pressureScale, FLOW: flowScale, VELOCITY: evenScale, QUALITY: evenScale };

async function valuesAt(result, parameter, time) {
  const snapshot = (await graphql(VALUES, { result: result.id, parameter, time })).result.valuesAt;
  const { unit, targetIds, values } = seriesInUnits(snapshot, parameter, result);
  return { unit, values: new Map(targetIds.map((id, index) => [id, values[index]])) };
}

/** The first report time that is not before a hydraulic step. Only report times have values. */
export const reportTimeFrom = ({ times }, step) => times?.find((time) => time >= step) ?? times?.at(-1);

/** When customers are worst off. The first warning of a cut is about the customer who misses the most water. */
export function worstTimeOf(result) {
  const cut = result.solverWarning.find(({ warningCode }) => warningCode === "disconnected-node");
  if (cut && result.cutOffCustomerCount > 0) return reportTimeFrom(result, cut.firstTime);
  return result.minServicePressureTime ?? result.minPressureTime;
}

/** A layer has a `name`, the values `at` a time, and a `scale` for some values. */
export function resultLayers(result) {
  return Object.keys(SCALES)
    .filter((parameter) => result?.times?.length && result.parameters.includes(parameter))
    .map((parameter) => ({
      name: parameter.toLowerCase(),
      at: (time) => valuesAt(result, parameter, time),
      // Quality starts from nothing, so its scale is taken from the end.
      scale: async () =>
        SCALES[parameter]([...(await valuesAt(result, parameter, result.times.at(-1))).values.values()], result),
      isUnsigned: parameter === "FLOW",
    }));
}

/** Its scale is taken from the time of the largest difference. */
export function differenceLayer(first, second, worstTime) {
  async function at(time) {
    const [before, after] = await Promise.all([first, second].map((result) => valuesAt(result, "PRESSURE", time)));
    const shared = [...after.values].filter(([id, value]) => value != null && before.values.get(id) != null);
    return { unit: after.unit, values: new Map(shared.map(([id, value]) => [id, value - before.values.get(id)])) };
  }
  return {
    name: "pressure difference",
    at,
    scale: async () => differenceScale([...(await at(worstTime)).values.values()]),
  };
}

/** Gives the number of junctions that are cut off. */
function colourMap(map, layer, scale, { unit, values }) {
  // A reservoir has no pressure to speak of, and a tank's is its level.
  const own = (element) => (layer.name === "pressure" && element.type !== "Junction" ? null : values.get(element.id));
  function valueOf(element) {
    const known = (values.has(element.id) ? [element] : (element.ends ?? [])).map(own).filter((value) => value != null);
    return known.length ? known.reduce((a, b) => a + b) / known.length : null;
  }
  const colours = new Map();
  for (const element of map.network.byId.values()) {
    const value = valueOf(element);
    if (value != null) colours.set(element, scale.colourOf(layer.isUnsigned ? Math.abs(value) : value));
  }
  const isDry = ({ id, type }) => layer.name === "pressure" && type === "Junction" && values.get(id) === null;
  const dry = map.network.nodes.filter(isDry);
  for (const junction of dry) colours.set(junction, "--cut-off");
  map.colour(
    (element) => colours.get(element),
    (element) => values.has(element.id) && (isDry(element) ? "cut off" : amount(values.get(element.id), unit)),
  );
  return dry.length;
}

/**
 * It announces each time that it shows with a `timechange` event on the window. A `statistic` is named in place of the
 * time.
 */
export function colourBar(map, layers, times, { colour, time }, statistic) {
  const chooser = select(
    layers.map(({ name }) => [name, capital(name)]),
    colour,
  );
  const value = Math.max(
    times.findLastIndex((reported) => reported <= Number(time)),
    0,
  );
  const slider = h("input", { type: "range", min: 0, max: times.length - 1, value, "aria-label": "Time" });
  const [reading, key, scales] = [h("output"), h("div"), new Map()];
  const onchange = () => remember({ colour: chooser.value, time: times[slider.value] });
  const play = button("Play", () => {
    play.textContent = play.textContent === "Play" ? "Pause" : "Play";
    onchange();
    update();
  });
  let isFetching = false;

  async function update() {
    const [layer, now] = [layers[chooser.selectedIndex], times[slider.value]];
    slider.ariaValueText = reading.value = clock(now);
    dispatchEvent(new CustomEvent("timechange", { detail: now }));
    if (isFetching) return;
    isFetching = true;
    try {
      if (!scales.has(layer)) scales.set(layer, await layer.scale());
      const found = await layer.at(now);
      if (!bar.isConnected) return;
      const cutOffCount = colourMap(map, layer, scales.get(layer), found);
      const cutOff = cutOffCount > 0 && h("span", { class: "cut-off" }, `${cutOffCount} cut off`);
      fill(key, legend(scales.get(layer), [`${capital(layer.name)}, ${found.unit}`, cutOff]));
      if (play.textContent === "Pause") await advance();
    } catch (error) {
      return fill(key, refusal(error));
    } finally {
      isFetching = false;
    }
    if (layer !== layers[chooser.selectedIndex] || now !== times[slider.value]) update();
  }

  async function advance() {
    await new Promise((resolve) => setTimeout(resolve, 200));
    if (play.textContent === "Pause") slider.value = (slider.valueAsNumber + 1) % times.length;
  }

  const timing = h(
    "div",
    { class: "timing" },
    times.length > 1 && [play, slider],
    statistic ? h("span", capital(statistic)) : h("span", reading, " from the start"),
  );
  const bar = h(
    "div",
    { class: "bar", oninput: update, onchange },
    layers.length > 1 && labelled("Colour by", chooser),
    timing,
    key,
  );
  requestAnimationFrame(update);
  return bar;
}
