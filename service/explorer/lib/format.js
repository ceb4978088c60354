// Names, numbers and times, as people read them.
const NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const WHOLE_NUMBERS = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const SMALL_NUMBERS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const LARGE_NUMBERS = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const MOMENTS = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });
const KINDS = new Map([
  ["WaterNetwork", "network"],
  ["SimulationScenario", "scenario"],
  ["SimulationResult", "result"],
]);
const STATISTICS = {
  AVERAGED: "the mean over the run",
  MINIMUM: "the lowest of the run",
  MAXIMUM: "the highest of the run",
  RANGE: "the range over the run",
};

function formatFor(size) {
  if (size < 1) return SMALL_NUMBERS;
  return size < 1e4 ? NUMBERS : WHOLE_NUMBERS;
}

export const number = (value) => formatFor(Math.abs(value)).format(value).replace("-", "−");

/** What a result's series hold, where that is one figure and not a value for each time. */
export const statisticOf = (result) => STATISTICS[result?.statistic];

/** For an axis, which has little room. */
export const brief = (value) => (Math.abs(value) < 1e4 ? number(value) : LARGE_NUMBERS.format(value).replace("-", "−"));

export const amount = (value, unit) => (value == null ? "no value" : `${number(value)}${unit ? `\u00a0${unit}` : ""}`);

export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

export function nameOf(entity) {
  if (entity.name) return entity.name;
  const tail = entity.id.replace(/^urn:(ngsi-ld:[^:]*|watergraph:unresolved):/, "");
  try {
    return decodeURIComponent(tail);
  } catch {
    return tail;
  }
}

export const kindOf = (entity) => KINDS.get(entity.type) ?? words(entity.type);

/** `hydraulicTimeStep` as "hydraulic time step". */
export const words = (name) => (/^\w+$/.test(name) ? name.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase() : name);

export const capital = (text) => text[0].toUpperCase() + text.slice(1);

/** A timestamp, in the browser's time zone. */
export const moment = (timestamp) =>
  Number.isNaN(Date.parse(timestamp)) ? timestamp : MOMENTS.format(new Date(timestamp));

/** Seconds as hours and minutes, such as 18:30. */
export function clock(seconds) {
  const parts = [seconds / 3600, (seconds / 60) % 60, ...(seconds % 60 ? [seconds % 60] : [])];
  return parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

/** Seconds as a length of time, such as 1 h 30 min. */
export function span(seconds) {
  const parts = { h: Math.trunc(seconds / 3600), min: Math.trunc(seconds / 60) % 60, s: seconds % 60 };
  const said = Object.entries(parts).map(([unit, count]) => count && amount(count, unit));
  return said.filter(Boolean).join(" ") || amount(0, "h");
}

/** Any attribute's value. */
export function shown(value, unit) {
  if (typeof value === "number") return unit === "s" ? span(value) : amount(value, unit);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return value;
  if (value?.type === "Point") return `longitude ${value.coordinates?.[0]}, latitude ${value.coordinates?.[1]}`;
  if (value == null) return "no value";
  const text = Array.isArray(value) ? value.map((item) => shown(item)).join(", ") : JSON.stringify(value);
  return text.length > 200 ? `${text.slice(0, 200)}…` : [text, unit].filter(Boolean).join(" ");
}

/** Round numbers, evenly spaced, that lie between `low` and `high`: at most `most` of them. */
export function ticks(low, high, most) {
  const rough = (high - low) / most || Math.abs(high) || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((multiple) => multiple * power >= rough) * power;
  const first = Math.ceil(low / step);
  const count = Math.min(Math.floor(high / step) - first + 1, most);
  return Array.from({ length: count }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}
