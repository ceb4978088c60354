// Starts a run or a study, and follows its progress by subscription.
import { graphql, mutate } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { nameOf } from "../lib/format.js";
import { current, go, href } from "../lib/routes.js";
import { subscribe } from "../lib/socket.js";
import { FINDING, refusal } from "./findings.js";
import { briefToast, toast } from "./toasts.js";

export const RUN = `id status progress error findings { ${FINDING} } study { id }`;
const STARTS = {
  scenario: `mutation Run($id: ID!) { run: runScenario(id: $id) { ${RUN} } }`,
  fireFlow: `mutation FireFlow($id: ID!, $time: Int!, $residualPressure: Float!, $maxFlow: Float!, $requiredFlow: Float,
      $systemPressure: Float, $units: [UnitInput!]) {
    run: runFireFlow(scenario: $id, time: $time, residualPressure: $residualPressure, maxFlow: $maxFlow,
      requiredFlow: $requiredFlow, systemPressure: $systemPressure, units: $units) { ${RUN} }
  }`,
  criticality: `mutation Criticality($id: ID!, $requiredPressure: Float!, $minimumPressure: Float!, $units: [UnitInput!]) {
    run: runCriticality(scenario: $id, requiredPressure: $requiredPressure, minimumPressure: $minimumPressure, units: $units) { ${RUN} }
  }`,
};
const PROGRESS = `subscription Progress($id: ID!) { run: runProgress(id: $id) { ${RUN} } }`;
const STATE = `query State($id: ID!) { run(id: $id) { ${RUN} } }`;
const CANCEL = "mutation Cancel($id: ID!) { cancelRun(id: $id) { id } }";
const followed = new Map(); // for each open run, its scenario's id and its progress bar

const isOpen = (run) => ["QUEUED", "RUNNING"].includes(run?.status);
const isShown = (scenario) => current().view === "scenario" && current().parameters.id === scenario.id;
const complain = (error) => toast("refusal", refusal(error));
const failure = (run) => refusal({ message: run.error, findings: run.findings });

/** `isOwn` is true for a run that this tab started. Only that one opens its study, or reports from another view. */
function finish(scenario, run, isOwn) {
  const answer = run?.study ? href("study", { id: run.study.id }) : href("scenario", { id: scenario.id });
  if (isShown(scenario)) go(isOwn && run?.study ? answer : undefined);
  else if (isOwn && run?.status === "SUCCEEDED")
    briefToast("run", h("a", { href: answer }, nameOf(scenario)), " is solved.");
  else if (isOwn && run?.status === "FAILED") toast("run", `The run of ${nameOf(scenario)} failed.`, failure(run));
}

function follow(scenario, begun, isOwn) {
  const { id } = begun;
  const [bar, state] = [h("progress", { "aria-label": "Progress of the run" }), h("span", { role: "status" })];
  const cancel = button("Cancel", () => mutate(CANCEL, { id }).catch(complain));
  followed.set(id, { scenarioId: scenario.id, element: h("div", { class: "actions" }, state, bar, cancel) });

  function next({ run }) {
    if (isOpen(run)) [state.textContent, bar.value] = [run.status === "QUEUED" ? "Waiting" : "Solving", run.progress];
    else if (followed.delete(id)) finish(scenario, run, isOwn);
  }

  // Where a proxy lets no WebSocket through, or the subscription fails, the run is asked for instead.
  const ask = () => followed.has(id) && graphql(STATE, { id }).then(next, () => {});
  const listen = () =>
    followed.has(id) && subscribe({ query: PROGRESS, variables: () => ({ id }), next, dropped: ask, ended });
  const ended = () => setTimeout(() => (ask(), listen()), 2000);
  next({ run: begun });
  listen();
}

function openRuns(scenario) {
  return [...followed.values()].filter(({ scenarioId }) => scenarioId === scenario.id).map(({ element }) => element);
}

/** `kind` is a key of STARTS. */
export async function startRun(scenario, kind, limits = {}) {
  const { run } = await mutate(STARTS[kind], { id: scenario.id, ...limits });
  follow(scenario, run, true);
  const report = isShown(scenario) && document.querySelector(".run");
  if (report) fill(report, openRuns(scenario)).scrollIntoView({ block: "nearest" });
}

export function runButton(scenario, isWanted) {
  async function run({ currentTarget }) {
    currentTarget.disabled = true;
    await startRun(scenario, "scenario").catch((error) => {
      currentTarget.disabled = false;
      complain(error);
    });
  }

  return button("Run", run, { class: isWanted ? "primary" : null });
}

/** The progress of the scenario's open runs, and why the last one failed. `runs` are its latest, the newest first. */
export function runReport(scenario, runs) {
  for (const run of runs) {
    if (isOpen(run) && !followed.has(run.id)) follow(scenario, run, false);
  }
  const failed = runs[0]?.status === "FAILED" && [h("p", "The last run failed."), failure(runs[0])];
  return h("div", { class: "run" }, openRuns(scenario), failed);
}
