// A fire flow or criticality study: its rows in a table, and on the map.
import { BRIEF, download, graphql, Refusal } from "../lib/api.js";
import { button, facts, fill, h, section } from "../lib/dom.js";
import { amount, capital, counted, kindOf, moment, nameOf } from "../lib/format.js";
import { current, go, href, linkTo } from "../lib/routes.js";
import { figure, fromMetric, unitFor } from "../lib/units.js";
import { mapOf } from "../map/map.js";
import { fireFlowScale, harmScale, legend } from "../map/scales.js";
import { missingNetwork, STAGE } from "../map/stage.js";
import { FINDING, findingsList, refusal } from "../parts/findings.js";
import { sortableTable } from "../parts/sortable.js";

const ROWS = "rows(first: 10000, after: $after)";
const PAGE = "pageInfo { hasNextPage endCursor }";
const STUDY = `query Study($id: ID!, $after: String) {
  study: entity(id: $id) {
    ${BRIEF} findings { ${FINDING} }
    ... on Study { outdated generatedAtTime specificGravity hasInputNetwork { ${BRIEF} } refSimulationScenario { ...Stage } }
    ... on FireFlowStudy {
      time residualPressure systemPressure maxFlow requiredFlow
      ${ROWS} {
        ${PAGE}
        nodes {
          element: junction { ${BRIEF} } availableFlow staticPressure passes limitedBy { ${BRIEF} }
          converged hasWeakPump hasEmitterInflow
        }
      }
    }
    ... on CriticalityStudy {
      requiredPressure minimumPressure baseUnmetVolume
      links: ${ROWS} {
        ${PAGE}
        nodes {
          element: link { ${BRIEF} } extraUnmetVolume peakUnmetFlow cutOffCount lowPressureCount timeToFirstImpact
          converged hasWeakPump hasEmitterInflow trapsInflow
        }
      }
    }
  }
}
${STAGE}`;

const choosing = (element) => href("study", { ...current().parameters, element: element.id });

function elementColumn(label) {
  const cell = ({ element, converged }) => [
    h("a", { href: choosing(element) }, nameOf(element)),
    converged === false && [" ", h("span", { class: "badge error" }, "not solved")],
  ];
  return { key: "name", label, value: (row) => nameOf(row.element), cell };
}

function measuredColumn(key, label, kind, study) {
  const unit = unitFor(kind);
  return { key, unit, label: `${label} (${unit})`, value: (row) => fromMetric(row[key], kind, study) };
}

const countColumn = (key, label) => ({ key, label, value: (row) => row[key] });

/** Why a row's figures are missing, or may be wrong. The study's findings say more. */
function doubtsOf({ converged, hasWeakPump, hasEmitterInflow, trapsInflow }) {
  const doubts = [
    converged === false && "not solved",
    hasWeakPump && "weak pump",
    hasEmitterInflow && "emitter inflow",
    trapsInflow && "trapped inflow",
  ];
  return doubts.filter(Boolean).join(", ") || null;
}

function fireFlow(study, rows) {
  const flow = measuredColumn("availableFlow", "Available flow", "flow", study);
  const hasLimit = study.requiredFlow != null;
  const failing = rows.filter((row) => row.passes === false).length;
  const passes = ({ passes }) => (passes == null ? null : passes ? "yes" : "no");
  return {
    mapped: flow,
    scale: fireFlowScale(rows.map(flow.value), fromMetric(study.requiredFlow, "flow")),
    headline:
      hasLimit &&
      `${failing} of ${counted(rows.length, "junction")} cannot give ${figure(study.requiredFlow, "flow")}.`,
    limits: [
      ["Time", `${figure(study.time, "time")} after the start`],
      ["Kept at the hydrant", figure(study.residualPressure, "pressure", study)],
      study.systemPressure != null && ["Kept at all customers", figure(study.systemPressure, "pressure", study)],
      ["Most that was tried", figure(study.maxFlow, "flow")],
    ],
    columns: [
      elementColumn("Junction"),
      flow,
      measuredColumn("staticPressure", "Pressure before", "pressure", study),
      hasLimit && { key: "passes", label: "Passes", value: passes },
      { key: "limitedBy", label: "Limited by", value: (row) => row.limitedBy && nameOf(row.limitedBy) },
    ].filter(Boolean),
  };
}

function criticality(study, rows) {
  const volume = measuredColumn("extraUnmetVolume", "Extra unmet", "volume", study);
  const peak = measuredColumn("peakUnmetFlow", "Peak unmet", "flow", study);
  const hours = ({ timeToFirstImpact }) => (timeToFirstImpact == null ? null : timeToFirstImpact / 3600);
  const mapped = rows.some((row) => row.extraUnmetVolume > 0) ? volume : peak; // a run of one moment has no volumes
  return {
    mapped,
    scale: harmScale(rows.map(mapped.value)),
    limits: [
      ["Full supply from", figure(study.requiredPressure, "pressure", study)],
      ["No supply below", figure(study.minimumPressure, "pressure", study)],
      ["Unmet with nothing out", figure(study.baseUnmetVolume, "volume")],
    ],
    columns: [
      elementColumn("Link"),
      volume,
      peak,
      countColumn("cutOffCount", "Cut off"),
      countColumn("lowPressureCount", "Low"),
      { key: "timeToFirstImpact", label: "Felt after (h)", value: hours },
    ],
  };
}

async function load(id) {
  const rows = [];
  for (let after = null; ;) {
    const { study } = await graphql(STUDY, { id, after });
    const page = study?.rows ?? study?.links;
    if (!page) throw new Refusal(`There is no study with the id ${id}.`);
    rows.push(...page.nodes);
    if (!page.pageInfo.hasNextPage) return [study, rows];
    after = page.pageInfo.endCursor;
  }
}

async function studyStage(study, rows, { mapped, scale }, selected) {
  const { hasInputNetwork: network, refSimulationScenario: scenario } = study;
  if (!network?.exists) return missingNetwork(network ?? study);
  const map = await mapOf(network.id, scenario);
  const values = new Map(rows.map((row) => [row.element.id, mapped.value(row)]));
  map.show({
    marks: new Map(),
    fillsSymbols: true,
    selected,
    choose: (element) => values.has(element.id) && go(choosing(element)),
  });
  map.colour(
    ({ id }) => (values.get(id) == null ? null : scale.colourOf(values.get(id))),
    ({ id }) => values.has(id) && amount(values.get(id), mapped.unit),
  );
  const caption = h(
    "p",
    { class: "caption" },
    linkTo(network),
    " › ",
    linkTo(scenario),
    ` › ${capital(kindOf(study))}`,
  );
  return [caption, map.element, h("div", { class: "bar" }, legend(scale, mapped.label))];
}

export async function studyView({ id = "", element, order }) {
  const [study, rows] = await load(id);
  const scenario = study.refSimulationScenario;
  const kind = (study.type === "FireFlowStudy" ? fireFlow : criticality)(study, rows);
  const doubtColumns = rows.some(doubtsOf) ? [{ key: "doubt", label: "In doubt", value: doubtsOf }] : [];
  const table = sortableTable([...kind.columns, ...doubtColumns], rows, order, (row) => row.element.id === element);
  const chosen = rows.find((row) => row.element.id === element);
  const unsolved = rows.filter((row) => row.converged === false).length;
  const problem = h("div");
  const title = capital(kindOf(study));
  return {
    title,
    concerns: (changed) => [study.id, scenario?.id].includes(changed.id),
    panel: [
      h("h1", title),
      h("p", "Of ", linkTo(scenario), study.generatedAtTime && [" ", h("small", moment(study.generatedAtTime))]),
      study.outdated &&
        h("p", { class: "notice" }, h("b", "Outdated. "), "The scenario or its network has changed since."),
      kind.headline && h("p", h("b", kind.headline)),
      unsolved > 0 && h("p", { class: "notice" }, `${counted(unsolved, "case")} could not be solved.`),
      findingsList(study.findings),
      facts(kind.limits),
      section(
        counted(rows.length, "row"),
        h("div", { class: "actions small" }, [
          button("Download this table", () => table.save(`${kindOf(study).replaceAll(" ", "-")}.csv`)),
          download("GeoJSON", `studies/${encodeURIComponent(study.id)}.geojson`, (error) =>
            fill(problem, refusal(error)),
          ),
        ]),
        problem,
        table.element,
      ),
    ],
    stage: [
      await studyStage(study, rows, kind, element),
      chosen &&
        h(
          "p",
          { class: "caption" },
          linkTo(chosen.element, scenario?.id),
          ": ",
          amount(kind.mapped.value(chosen), kind.mapped.unit),
        ),
    ],
  };
}
