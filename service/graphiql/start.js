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

const fetcher = GraphiQL.createFetcher({
  url: location.pathname,
  enableIncrementalDelivery: false,
  wsClient: graphqlWs.createClient({ url: location.origin.replace(/^http/, "ws") + location.pathname }),
});
ReactDOM.render(React.createElement(GraphiQL, { fetcher, defaultQuery }), document.getElementById("graphiql"));
