// What a run found, with what matters to customers first.
import { BRIEF, graphql } from "../lib/api.js";
import { facts, h, table } from "../lib/dom.js";
import { amount, clock, counted, nameOf, span, statisticOf } from "../lib/format.js";
import { href, linkTo } from "../lib/routes.js";
import { figure, fromMetric, unitFor } from "../lib/units.js";
import { reportTimeFrom } from "../map/colouring.js";
import { CUT_OFF, FINDING, findingsList, hasFalsePressures, LOW_PRESSURE_M } from "./findings.js";

const MOST_LISTED = 50;
export const ANSWER = `${BRIEF} ${CUT_OFF} inputDigest maxVelocity pumpEnergy deliveredVolume unmetVolume leakVolume
  minServicePressureTime minServicePressureAt { ${BRIEF} } minPressureAt { ${BRIEF} } maxVelocityAt { ${BRIEF} }
  findings { ${FINDING} }`;
const LOW = `pressure: ${LOW_PRESSURE_M}, customersOnly: true`;
/** These read the series file, which can be missing or damaged while the figures are still good. */
const CUSTOMERS = `query Customers($id: ID!, $hasSeries: Boolean!) {
  result(id: $id) {
    lowCount: junctionsBelowCount(${LOW}) @include(if: $hasSeries)
    low: junctionsBelow(${LOW}, first: ${MOST_LISTED}) @include(if: $hasSeries) {
      target { ${BRIEF} } minimum firstTime duration
    }
    cutOff: cutOffJunctions(customersOnly: true, first: ${MOST_LISTED}) { target { ${BRIEF} } firstTime duration }
  }
}`;

export async function customersOf(result) {
  const pointsAtTheCutOff = ({ code, message }) => code === "left-out" && message.includes("cutOffJunctions");
  const variables = { id: result.id, hasSeries: !statisticOf(result) };
  return (await graphql(CUSTOMERS, variables, pointsAtTheCutOff)).result ?? {};
}

/** A link that shows the element at that time. */
function linkAt(element, scenario, time) {
  if (time == null || !element.exists) return linkTo(element, scenario);
  return h("a", { href: href("element", { id: element.id, scenario, time }) }, nameOf(element));
}

function customerTable(summary, count, headings, rows) {
  const rest = count > rows.length && h("p", h("small", `These are the worst ${rows.length}.`));
  return h("details", { class: "customers", open: count <= 5 }, h("summary", summary), table(headings, rows), rest);
}

function customers(result, { low, lowCount, cutOff }, scenarioId) {
  const limit = figure(LOW_PRESSURE_M, "pressure", result);
  const at = (target, step) => linkAt(target, scenarioId, reportTimeFrom(result, step));
  const parts = [];
  const count = result.cutOffCustomerCount;
  if (count > 0) {
    const summary = h("span", { class: "badge error" }, `${counted(count, "customer")} cut off`);
    const rows = (cutOff ?? []).map((row) => [at(row.target, row.firstTime), clock(row.firstTime), span(row.duration)]);
    parts.push(
      rows.length ? customerTable(summary, count, ["Junction", "No supply from", "For"], rows) : h("p", summary),
    );
  }
  if (lowCount > 0) {
    const summary = h("span", { class: "badge warning" }, `${counted(lowCount, "customer")} below ${limit}`);
    const rows = low.map((row) => [
      at(row.target, row.firstTime),
      figure(row.minimum, "pressure", result),
      row.duration == null ? "" : span(row.duration),
    ]);
    parts.push(customerTable(summary, lowCount, ["Junction", "Lowest", "For"], rows));
  }
  if (statisticOf(result)) {
    const remedy = "Set the option “statistic” to none, and run it again.";
    parts.push(
      h("p", `This result has only ${statisticOf(result)}, so it cannot say who is below ${limit}. ${remedy}`),
    );
  }
  if (count === 0 && lowCount === 0) parts.push(h("p", `No customer is cut off, or below ${limit}.`));
  return parts;
}

/** `served` is from `customersOf`, or an empty object where there is none. */
export function answer({ id, hasSimulationResult: result }, served) {
  if (!result) return h("p", "It has not been run yet.");
  if (!result.exists) return h("p", "Its result is not loaded. Run it to get one.");
  const stale = "The scenario or its network has changed since this result. Run it again.";
  const pressure = (value) => figure(value, "pressure", result);
  const volume = (value) => amount(Math.round(fromMetric(value, "volume")), unitFor("volume"));
  const place = (element, time) => [" at ", linkAt(element, id, time), time != null && `, ${clock(time)}`];
  const whose = result.cutOffCustomerCount > 0 && ", of those who have water";
  const lowest = hasFalsePressures(result) ? "no supply" : pressure(result.minPressure);
  return [
    result.outdated && h("p", { class: "notice" }, h("b", "Outdated. "), stale),
    result.minServicePressureAt &&
      h("p", { class: "headline" }, h("small", "Lowest service pressure", whose), " ", [
        h(
          "span",
          h("b", pressure(result.minServicePressure)),
          place(result.minServicePressureAt, result.minServicePressureTime),
          result.minServicePressureTime != null && " from the start",
        ),
      ]),
    customers(result, served, id),
    findingsList(result.findings),
    facts([
      result.unmetVolume > 0 && ["Demand not met", figure(result.unmetVolume, "volume")],
      result.deliveredVolume != null && ["Delivered", volume(result.deliveredVolume)],
      result.leakVolume > 0 && ["Lost to leaks", figure(result.leakVolume, "volume")],
      result.minPressureAt && ["Lowest pressure", [lowest, place(result.minPressureAt, result.minPressureTime)]],
      result.maxVelocityAt && [
        "Highest velocity",
        [figure(result.maxVelocity, "velocity"), " in ", linkTo(result.maxVelocityAt, id)],
      ],
      result.pumpEnergy > 0 && ["Pump energy", amount(Math.round(result.pumpEnergy), "kWh")],
      ["All figures", h("a", { href: href("element", { id: result.id, scenario: id }) }, "The result")],
    ]),
  ];
}
