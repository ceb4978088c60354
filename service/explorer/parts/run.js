// Runs a scenario, and shows its progress.
import { graphql } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { go } from "../lib/routes.js";
import { FINDING, refusal } from "./findings.js";

export const RUN = `id status progress error findings { ${FINDING} }`;
const START = `mutation Run($id: ID!) { run: runScenario(id: $id) { ${RUN} } }`;
const FOLLOW = `query Progress($id: ID!) { run(id: $id) { ${RUN} } }`;
const CANCEL = "mutation Cancel($id: ID!) { cancelRun(id: $id) { id } }";

const isOpen = (run) => ["QUEUED", "RUNNING"].includes(run?.status);

/** Gives the button, and the place where the run is shown. `latest` is the scenario's last run, if it has one. */
export function runner(scenario, latest, isWanted) {
  const report = h("div", { class: "run" });
  const start = button("Run", () => follow(graphql(START, { id: scenario.id })), {
    class: isWanted ? "primary" : null,
  });
  const fail = (error) => fill(report, refusal(error));

  function showEnd(run) {
    fill(
      report,
      run?.status === "FAILED" && [
        h("p", "The last run failed."),
        refusal({ message: run.error, findings: run.findings }),
      ],
    );
  }

  async function follow(begun) {
    const [bar, state] = [h("progress", { "aria-label": "Progress of the run" }), h("span", { role: "status" })];
    start.disabled = true;
    try {
      let { run } = await begun;
      fill(
        report,
        h(
          "div",
          { class: "actions" },
          state,
          bar,
          button("Cancel", () => graphql(CANCEL, { id: run.id }).catch(fail)),
        ),
      );
      while (isOpen(run)) {
        [state.textContent, bar.value] = [run.status === "QUEUED" ? "Waiting" : "Solving", run.progress];
        await new Promise((resolve) => setTimeout(resolve, 200));
        if (!report.isConnected) return;
        ({ run } = await graphql(FOLLOW, { id: run.id }));
      }
      if (run?.status === "SUCCEEDED") go();
      else showEnd(run);
    } catch (error) {
      fail(error);
    }
    start.disabled = false;
  }

  if (isOpen(latest)) follow({ run: latest });
  else showEnd(latest);
  return [start, report];
}
