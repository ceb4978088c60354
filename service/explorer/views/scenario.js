// One scenario: its answer, what it asks, and what it links to.
import { BRIEF, download, graphql, Refusal } from "../lib/api.js";
import { facts, fill, h, section } from "../lib/dom.js";
import { amount, clock, counted, nameOf, span } from "../lib/format.js";
import { href, linkTo } from "../lib/routes.js";
import {
  CHANGE,
  changeSentence,
  CONTROL,
  controlSentence,
  RULE,
  ruleSentence,
  sentenceList,
} from "../lib/sentences.js";
import { STAGE, stageOf } from "../map/stage.js";
import { attributeFacts } from "../parts/attributes.js";
import { deriveButton, removeButton } from "../parts/editing.js";
import { CUT_OFF, FINDING, findingsList, hasFalsePressures, refusal } from "../parts/findings.js";
import { linksPicture } from "../parts/picture.js";
import { RUN, runner } from "../parts/run.js";

const SCENARIO = `query Scenario($id: ID!) {
  scenario(id: $id) {
    ...Stage description flowUnits
    createdBy { ${BRIEF} }
    wasDerivedFrom { ${BRIEF} }
    findings { ${FINDING} }
    attributes { name value unit type }
    inputParameter { ${CHANGE} }
    operationalControl { ${CONTROL} }
    rule { ${RULE} }
    hasSimulationResult {
      ${BRIEF} ${CUT_OFF} inputDigest maxVelocity pumpEnergy deliveredVolume unmetVolume leakVolume
      minServicePressureTime minServicePressureAt { ${BRIEF} }
      minPressureAt { ${BRIEF} }
      maxVelocityAt { ${BRIEF} }
      cutOffJunctions(first: 1, customersOnly: true) { duration target { ${BRIEF} } }
      findings { ${FINDING} }
    }
  }
  runs(scenario: $id, first: 1) { ${RUN} }
}
${STAGE}`;
const NOT_OPTIONS = ["name", "description", "inputParameter", "operationalControl", "rule", "reportOption"];
const FORMATS = {
  inp: "EPANET",
  "ngsi-ld": "NGSI-LD",
  "ngsi-ld-keyvalues": "NGSI-LD key-values",
  "ngsi-v2": "NGSI-v2",
  "ngsi-v2-keyvalues": "NGSI-v2 key-values",
  geojson: "GeoJSON",
  jsonld: "JSON-LD",
  turtle: "Turtle",
  ntriples: "N-Triples",
  nquads: "N-Quads",
  rdfxml: "RDF/XML",
};

function noSupply({ cutOffCustomerCount, cutOffJunctions }, scenarioId) {
  const [worst] = cutOffJunctions ?? [];
  if (!worst) return counted(cutOffCustomerCount, "customer"); // an imported result has only the count
  const others = cutOffCustomerCount > 1 && `, and at ${counted(cutOffCustomerCount - 1, "more junction")}`;
  return [h("b", "no supply"), " at ", linkTo(worst.target, scenarioId), ` for ${span(worst.duration)}`, others];
}

function answer({ id, hasSimulationResult: result }) {
  if (!result) return h("p", "It has not been run yet.");
  if (!result.exists) return h("p", "Its result is not loaded. Run it to get one.");
  const stale = "The scenario or its network has changed since this result. Run it again.";
  const whole = (value, unit) => amount(Math.round(value), unit);
  return [
    result.outdated && h("p", { class: "notice" }, h("b", "Outdated. "), stale),
    facts([
      result.cutOffCustomerCount > 0 && ["Cut off", noSupply(result, id)],
      result.minServicePressureAt && [
        "Lowest service pressure",
        [
          h("b", amount(result.minServicePressure, "m")),
          " at ",
          linkTo(result.minServicePressureAt, id),
          `, ${clock(result.minServicePressureTime)}`,
        ],
      ],
      result.minPressureAt && [
        "Lowest pressure",
        [
          h("b", hasFalsePressures(result) ? "no supply" : amount(result.minPressure, "m")),
          " at ",
          linkTo(result.minPressureAt, id),
          `, ${clock(result.minPressureTime)}`,
        ],
      ],
      result.maxVelocityAt && [
        "Highest velocity",
        [amount(result.maxVelocity, "m/s"), " in ", linkTo(result.maxVelocityAt, id)],
      ],
      result.deliveredVolume != null && ["Delivered", whole(result.deliveredVolume, "m³")],
      result.unmetVolume > 0 && ["Demand not met", amount(result.unmetVolume, "m³")],
      result.leakVolume > 0 && ["Lost to leaks", amount(result.leakVolume, "m³")],
      result.pumpEnergy > 0 && ["Pump energy", whole(result.pumpEnergy, "kWh")],
      ["All figures", h("a", { href: href("element", { id: result.id, scenario: id }) }, "The result")],
    ]),
    findingsList(result.findings),
  ];
}

const sentences = (items, none) => (items.length ? sentenceList(items) : h("p", h("small", none)));

function downloads({ id, hasSimulationResult: result }) {
  const problem = h("div");
  const offer = (label, path) => download(label, path, (error) => fill(problem, refusal(error)));
  const series = (label, suffix) => offer(label, `results/${encodeURIComponent(result.id)}.${suffix}`);
  return section(
    "Download",
    h("div", { class: "actions small" }, [
      Object.entries(FORMATS).map(([format, label]) => offer(label, `export?${new URLSearchParams({ format, id })}`)),
      result?.parameters.length > 0 && series("Series as CSV", "csv"),
      result?.inputDigest && series("Series as Parquet", "parquet"),
    ]),
    problem,
  );
}

export async function scenarioView(parameters) {
  const { scenario, runs } = await graphql(SCENARIO, { id: parameters.id ?? "" });
  if (!scenario) throw new Refusal(`There is no scenario with the id ${parameters.id}.`);
  const { hasSimulationResult: result, wasDerivedFrom: original } = scenario;
  const stage = await stageOf(scenario.hasInputNetwork, scenario, parameters); // first: a run is followed only in view
  const [runButton, runReport] = runner(scenario, runs[0], !result || result.outdated);
  const comparison = href(
    "compare",
    original?.exists ? { first: original.id, second: scenario.id } : { first: scenario.id },
  );
  const options = scenario.attributes.filter(({ name, type }) => type === "Property" && !NOT_OPTIONS.includes(name));
  const changes = scenario.inputParameter.map((each) => [
    changeSentence(each, scenario),
    removeButton(scenario, each, "change"),
  ]);
  const remover = (part, kind) => original && removeButton(scenario, part, kind);
  const controls = [
    ...scenario.operationalControl.map((each) => [controlSentence(each, scenario), remover(each, "control")]),
    ...scenario.rule.map((each) => [ruleSentence(each, scenario), remover(each, "rule")]),
  ];
  return {
    title: nameOf(scenario),
    panel: [
      h("p", { class: "kind" }, "Scenario"),
      h("h1", nameOf(scenario)),
      scenario.description && h("p", scenario.description),
      h(
        "div",
        { class: "actions" },
        runButton,
        deriveButton(scenario),
        h("a", { class: "button", href: comparison }, "Compare"),
      ),
      runReport,
      section("Result", answer(scenario)),
      scenario.findings.length > 0 && section("Findings", findingsList(scenario.findings)),
      section("Changes", sentences(changes, "None. Click an element on the map to change it.")),
      section("Controls", sentences(controls, "None.")),
      section("Links", linksPicture(scenario)),
      section(
        "Options",
        h(
          "details",
          { open: options.length <= 12 },
          h("summary", counted(options.length, "option")),
          attributeFacts(options.map((each) => ({ ...each, targets: [] }))),
        ),
      ),
      downloads(scenario),
    ],
    stage,
  };
}
