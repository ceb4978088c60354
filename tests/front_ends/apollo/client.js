// Drives a service with Apollo Client and urql, and prints what they saw. Usage: node client.js <url of /graphql>
import { createHash } from "node:crypto";

import { ApolloClient, ApolloLink, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { relayStylePagination } from "@apollo/client/utilities";
import { Client, fetchExchange } from "@urql/core";
import { persistedExchange } from "@urql/exchange-persisted";
import { createClient } from "graphql-ws";
import { lastValueFrom } from "rxjs";
import WebSocket from "ws";

const url = process.argv[2];
const sha256 = (text) => createHash("sha256").update(text).digest("hex");
const requests = [];

function recordingFetch(address, options) {
  const body = JSON.parse(options.body ?? "{}");
  const hasText = "query" in body || new URL(address).searchParams.has("query");
  requests.push(Array.isArray(body) ? `batch of ${body.length}` : `${options.method} ${hasText ? "text" : "hash"}`);
  return fetch(address, options);
}

// The requests since the last call.
const takeRequests = () => requests.splice(0);

async function possibleTypes() {
  const query = gql`{ __schema { types { name possibleTypes { name } } } }`;
  const plain = new ApolloClient({ link: new HttpLink({ uri: url }), cache: new InMemoryCache() });
  const { data } = await plain.query({ query });
  const interfaces = data.__schema.types.filter((type) => type.possibleTypes);
  return Object.fromEntries(interfaces.map((type) => [type.name, type.possibleTypes.map(({ name }) => name)]));
}

const socket = createClient({ url: url.replace("http", "ws"), webSocketImpl: WebSocket });
const persisted = new PersistedQueryLink({ sha256, useGETForHashedQueries: true });
const client = new ApolloClient({
  link: ApolloLink.split(
    ({ operationType }) => operationType === "subscription",
    new GraphQLWsLink(socket),
    persisted.concat(new HttpLink({ uri: url, fetch: recordingFetch })),
  ),
  cache: new InMemoryCache({
    possibleTypes: await possibleTypes(),
    typePolicies: { WaterNetwork: { fields: { pipes: relayStylePagination(["where", "orderBy"]) } } },
  }),
});

const SCENARIO = gql`{
  scenario(id: "s") { id operationalControl { id triggerLevel controlledLink { id ... on NetworkLink { startsAt { id } } } } }
}`;

async function persistedQueries() {
  const ask = () => client.query({ query: SCENARIO, fetchPolicy: "network-only" });
  return [await ask().then(takeRequests), await ask().then(takeRequests)];
}

async function cacheAfterAnEdit() {
  const control = async () => (await client.query({ query: SCENARIO })).data.scenario.operationalControl[0];
  const before = await control();
  await client.mutate({
    mutation: gql`mutation ($id: ID!) { updateControl(id: $id, changes: { triggerLevel: 7200 }) { id triggerLevel } }`,
    variables: { id: before.id },
  });
  takeRequests();
  const after = await control();
  return { levels: [before.triggerLevel, after.triggerLevel], start: after.controlledLink.startsAt.id, requests: takeRequests() };
}

async function pages() {
  const query = gql`query ($after: String) {
    network(id: "n") {
      id
      pipes(first: 2, after: $after, orderBy: [{ length: DESC }]) {
        edges { cursor node { id name } }
        pageInfo { hasNextPage endCursor }
      }
    }
  }`;
  const watched = client.watchQuery({ query });
  const subscription = watched.subscribe(() => {});
  await watched.refetch();
  const lists = [];
  while (true) {
    const { edges, pageInfo } = client.readQuery({ query }).network.pipes;
    lists.push(edges.map(({ node }) => node.name).join(""));
    if (!pageInfo.hasNextPage) break;
    await watched.fetchMore({ variables: { after: pageInfo.endCursor } });
  }
  subscription.unsubscribe();
  return lists;
}

async function cacheAfterARun() {
  const { data } = await client.mutate({ mutation: gql`mutation { runScenario(id: "s") { id status } }` });
  const query = gql`subscription ($id: ID!) { runProgress(id: $id) { id status progress } }`;
  await lastValueFrom(client.subscribe({ query, variables: { id: data.runScenario.id } }));
  const fragment = gql`fragment Progress on Run { status progress }`;
  const { status, progress } = client.readFragment({ id: client.cache.identify(data.runScenario), fragment });
  return { status, progress };
}

async function errorCodes() {
  const failures = [
    await client.query({ query: gql`{ nothing }` }).catch((error) => error),
    await client.mutate({ mutation: gql`mutation { runScenario(id: "none") { id } }` }).catch((error) => error),
  ];
  return failures.map((failure) => failure.errors[0].extensions.code);
}

async function batch() {
  const link = new BatchHttpLink({ uri: url, fetch: recordingFetch, batchMax: 2, batchInterval: 60_000 });
  const batching = new ApolloClient({ link, cache: new InMemoryCache() });
  const count = async (field) => (await batching.query({ query: gql(`{ ${field} { totalCount } }`) })).data[field].totalCount;
  return { counts: await Promise.all([count("pipes"), count("reservoirs")]), requests: takeRequests() };
}

async function urql() {
  const exchanges = [persistedExchange({ generateHash: async (text) => sha256(text) }), fetchExchange];
  const urqlClient = new Client({ url, exchanges, fetch: recordingFetch });
  const count = async () => (await urqlClient.query("{ junctions { totalCount } }", {})).data.junctions.totalCount;
  return { counts: [await count(), await count()], requests: takeRequests() };
}

const seen = {};
for (const step of [persistedQueries, cacheAfterAnEdit, pages, cacheAfterARun, errorCodes, batch, urql]) {
  takeRequests();
  seen[step.name] = await step();
}
await socket.dispose();
console.log(JSON.stringify(seen));
process.exit(); // the batching link's timer would keep it waiting
