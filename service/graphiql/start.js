const defaultQuery = `# Press the play button, or Ctrl-Enter. Ctrl-Space completes a name.
{
  scenarios(first: 5) {
    nodes {
      name
      createdBy { name }
      hasInputNetwork { name pipes { totalCount } }
      hasSimulationResult { minPressure minPressureAt { name } }
      operationalControl {
        controlType
        triggerLevel
        controlledLink { name type }
        monitoredNode { name type }
      }
    }
  }
}
`;

let headers = {}; // from the Headers tab, where a token goes as {"Authorization": "Bearer …"}
const send = GraphiQL.createFetcher({
  url: location.pathname,
  enableIncrementalDelivery: false,
  wsClient: graphqlWs.createClient({
    url: location.origin.replace(/^http/, "ws") + location.pathname,
    connectionParams: () => headers,
  }),
});

function fetcher(operation, options) {
  headers = options?.headers ?? {};
  return send(operation, options);
}

ReactDOM.render(React.createElement(GraphiQL, { fetcher, defaultQuery }), document.getElementById("graphiql"));
