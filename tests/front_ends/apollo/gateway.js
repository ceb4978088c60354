// Composes a service with an asset register, and prints a gateway's answers.
// Usage: node gateway.js <url of /graphql> <query>...
import { composeServices } from "@apollo/composition";
import { ApolloGateway, LocalGraphQLDataSource, RemoteGraphQLDataSource } from "@apollo/gateway";
import { ApolloServer } from "@apollo/server";
import { buildSubgraphSchema } from "@apollo/subgraph";
import { parse } from "graphql";

process.env.APOLLO_TELEMETRY_DISABLED = "true"; // the gateway would report its use to Apollo
delete process.env.APOLLO_KEY; // and with a key, so would the server

const [url, ...queries] = process.argv.slice(2);

const assets = [
  { tag: "A-1", pipe: { id: "urn:ngsi-ld:Pipe:a" } },
  { tag: "A-2", pipe: { id: "urn:ngsi-ld:Pipe:scrapped" } },
];
const typeDefs = parse(`
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key", "@shareable"])

  type Query { assets: AssetConnection! }
  type AssetConnection { nodes: [Asset!]!  pageInfo: PageInfo! }
  type PageInfo @shareable { hasNextPage: Boolean!  hasPreviousPage: Boolean!  startCursor: String  endCursor: String }
  type Asset { tag: String!  pipe: Pipe! }
  type Pipe @key(fields: "id") { id: ID!  asset: Asset }
`);
const resolvers = {
  Query: { assets: () => ({ nodes: assets }) },
  Pipe: { asset: (pipe) => assets.find((asset) => asset.pipe.id === pipe.id) },
};

// Composing blocks this process, which would then reuse a connection that the service has closed as idle.
const reply = await fetch(`${url}?query={_service{sdl}}`, { headers: { connection: "close" } });
const { sdl } = (await reply.json()).data._service;
const { errors, supergraphSdl } = composeServices([
  { name: "watergraph", url, typeDefs: parse(sdl) },
  { name: "register", url: "in this process", typeDefs },
]);
if (errors) throw new AggregateError(errors, "the subgraphs do not compose");

const sources = {
  watergraph: new RemoteGraphQLDataSource({ url, fetcher: fetch }),
  register: new LocalGraphQLDataSource(buildSubgraphSchema({ typeDefs, resolvers })),
};
const gateway = new ApolloGateway({ supergraphSdl, buildService: ({ name }) => sources[name] });
const server = new ApolloServer({ gateway });
const answers = [];
for (const query of queries) {
  answers.push((await server.executeOperation({ query })).body.singleResult);
}
await server.stop();
console.log(JSON.stringify(answers));
