// What validation and the solver have to say.
import { h } from "../lib/dom.js";
import { counted } from "../lib/format.js";

export const FINDING = "severity code message path line time";
const SHOWN = 5;
const MOST = 500;

export const LOW_PRESSURE_M = 20;
export const CUT_OFF =
  "specificGravity minPressure minServicePressure cutOffCount cutOffCustomerCount solverWarning { warningCode }";

/** A result of format 1 has no count, and gives a node with no supply a huge negative pressure, which is no figure. */
export const hasFalsePressures = (result) =>
  result?.cutOffCount == null &&
  result?.minPressure < 0 &&
  result.solverWarning.some((warning) => warning.warningCode === "disconnected-node");

export const isCutOff = (result) => result?.cutOffCustomerCount > 0 || hasFalsePressures(result);

function item({ severity, message, path, line, time }) {
  const place = time == null && [line && `line ${line}`, path].filter(Boolean).join(", "); // the solver's say when
  const level = severity.toLowerCase();
  return h("li", h("span", { class: `badge ${level}` }, level), " ", message, place && h("small", ` ${place}`));
}

/** A long list shows one finding of each kind, so that many of one kind do not hide another. */
function leadingOf(findings) {
  if (findings.length <= SHOWN) return findings;
  return [...Map.groupBy(findings, ({ code }) => code).values()].map(([first]) => first);
}

export function findingsList(findings) {
  const list = (some) => some.length > 0 && h("ul", { class: "findings" }, some.map(item));
  const leading = leadingOf(findings);
  const rest = findings.filter((finding) => !leading.includes(finding));
  const cut = rest.length > MOST && h("p", `Only the first ${MOST} are listed.`);
  const more = h("details", h("summary", counted(rest.length, "more finding")), list(rest.slice(0, MOST)), cut);
  return [list(leading), rest.length > 0 && more];
}

export function refusal({ message, findings = [] }) {
  return h("div", { class: "refusal", role: "alert" }, findings.length ? findingsList(findings) : h("p", message));
}
