// Lists the scenarios. Given one and a level in metres, it sets that scenario's first level control and follows a run.
//
//   npm start -- http://127.0.0.1:8000/graphql normal-day 2.5
//
// WATERGRAPH_TOKEN holds the token, if the service needs one.
import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from "@apollo/client";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { createClient } from "graphql-ws";
import { lastValueFrom, tap } from "rxjs";
import WebSocket from "ws";

import { ControlType, RunStatus, type ScenariosQueryVariables } from "./generated/graphql";
import { CONTROLS, PROGRESS, RUN, SCENARIOS, SET_LEVEL } from "./operations";

const [url = "http://127.0.0.1:8000/graphql", scenarioId, level] = process.argv.slice(2);
const token = process.env.WATERGRAPH_TOKEN;
const headers: Record<string, string> = token ? { Authorization: `Bearer ${token}` } : {};

const socket = createClient({ url: url.replace(/^http/, "ws"), connectionParams: headers, webSocketImpl: WebSocket });
const client = new ApolloClient({
  link: ApolloLink.split(
    ({ operationType }) => operationType === "subscription",
    new GraphQLWsLink(socket),
    new HttpLink({ uri: url, headers }),
  ),
  cache: new InMemoryCache(),
});

function printFindings(findings: { message: string }[] = []): void {
  for (const finding of findings) console.log(`  Note: ${finding.message}`);
}

async function listScenarios(variables: ScenariosQueryVariables = {}): Promise<void> {
  const { data } = await client.query({ query: SCENARIOS, variables });
  if (!data) throw new Error("the service gave no scenarios");
  const { nodes, pageInfo } = data.scenarios;
  for (const scenario of nodes) console.log(`${scenario.id}  ${scenario.name ?? ""}`);
  if (pageInfo.hasNextPage) await listScenarios({ after: pageInfo.endCursor });
}

async function setLevel(id: string, levelM: number): Promise<void> {
  if (!Number.isFinite(levelM)) throw new Error("give the level as a number of metres");
  const scenario = (await client.query({ query: CONTROLS, variables: { id } })).data?.scenario;
  if (!scenario) throw new Error(`there is no scenario ${id}`);
  const control = scenario.operationalControl.find(
    ({ controlType }) => controlType === ControlType.Lowlevel || controlType === ControlType.Hilevel,
  );
  if (!control) throw new Error(`${id} has no level control`);

  // With the revision, the edit is refused as a `conflict` if someone has changed the scenario since we read it.
  const variables = { id: control.id, level: levelM, revision: scenario.revision };
  const edited = (await client.mutate({ mutation: SET_LEVEL, variables })).data?.updateControl;
  console.log(`${edited?.label ?? control.id} now acts at ${edited?.triggerLevel} m`);
  printFindings(edited?.scenario.findings);
}

async function followRun(id: string): Promise<void> {
  const started = (await client.mutate({ mutation: RUN, variables: { id } })).data?.runScenario;
  if (!started) throw new Error("the run did not start");
  const updates = client.subscribe({ query: PROGRESS, variables: { id: started.id } }).pipe(
    tap(({ data, error }) => {
      if (error) throw error;
      if (data) console.log(`${data.runProgress.status} ${Math.round(data.runProgress.progress * 100)}%`);
    }),
  );
  const run = (await lastValueFrom(updates)).data?.runProgress;
  if (run?.status !== RunStatus.Succeeded) throw new Error(run?.error ?? "the run did not finish");
  console.log(`Lowest service pressure: ${run.result?.minServicePressure?.toFixed(1) ?? "none"} m`);
  printFindings(run.result?.findings);
}

try {
  await listScenarios();
  if (scenarioId) {
    await setLevel(scenarioId, Number(level));
    await followRun(scenarioId);
  }
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  await socket.dispose();
}
