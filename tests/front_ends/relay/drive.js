// Runs the compiled queries against a service with Relay's own runtime and store, and prints what the page would show.
const Relay = require("relay-runtime");

const controlFragment = require("./src/__generated__/NetworkPipes_control.graphql.js");
const networkFragment = require("./src/__generated__/NetworkPipes_network.graphql.js");
const pageQuery = require("./src/__generated__/NetworkPipesQuery.graphql.js");

const [address] = process.argv.slice(2);

async function post(query, variables) {
  const headers = { "content-type": "application/json" };
  const reply = await fetch(address, { method: "POST", headers, body: JSON.stringify({ query, variables }) });
  const answer = await reply.json();
  if (answer.errors) throw new Error(JSON.stringify(answer.errors));
  return answer;
}

const environment = new Relay.Environment({
  network: Relay.Network.create((request, variables) => post(request.text, variables)),
  store: new Relay.Store(new Relay.RecordSource()),
});
const load = (query, variables) => Relay.fetchQuery(environment, query, variables).toPromise();
const read = (fragment, reference) => environment.lookup(Relay.getSelector(fragment, reference)).data;
const refetch = (fragment, variables) => load(fragment.metadata.refetch.operation, variables);
const pipesOf = (network) => read(networkFragment, network).pipes;
const namesOf = (network) => pipesOf(network).edges.map((edge) => edge.node.name).join("");

async function loadMore(network, direction) {
  const { paginationMetadata } = Relay.getPaginationMetadata(networkFragment, "NetworkPipes");
  const { startCursor, endCursor } = pipesOf(network).pageInfo;
  const cursor = direction === "forward" ? endCursor : startCursor;
  const variables = Relay.getPaginationVariables(direction, 2, cursor, {}, {}, paginationMetadata);
  await refetch(networkFragment, { ...variables, id: network.id });
}

async function main() {
  const page = await load(pageQuery, {});
  const [paged, other] = page.networks.nodes;

  const forwards = [namesOf(paged)];
  while (pipesOf(paged).pageInfo.hasNextPage) {
    await loadMore(paged, "forward");
    forwards.push(namesOf(paged));
  }

  await refetch(networkFragment, { id: paged.id, last: 2 });
  const backwards = [namesOf(paged)];
  while (pipesOf(paged).pageInfo.hasPreviousPage) {
    await loadMore(paged, "backward");
    backwards.push(namesOf(paged));
  }

  const [control] = page.scenarios.nodes[0].operationalControl;
  const levels = [read(controlFragment, control).triggerLevel];
  const edit = "mutation ($id: ID!) { updateControl(id: $id, changes: { triggerLevel: 4 }) { id } }";
  await post(edit, { id: control.id });
  await refetch(controlFragment, { id: control.id });
  levels.push(read(controlFragment, control).triggerLevel);

  console.log(JSON.stringify({ forwards, backwards, other: namesOf(other), levels }));
}

main();
