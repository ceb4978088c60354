// The GraphQL of a page that lists each network's pipes. drive.js does with it what Relay's React hooks do.
const { graphql } = require("relay-runtime");

exports.query = graphql`
  query NetworkPipesQuery {
    networks {
      nodes {
        id
        ...NetworkPipes_network @arguments(first: 2)
      }
    }
    scenarios {
      nodes {
        operationalControl {
          id
          ...NetworkPipes_control
        }
      }
    }
  }
`;

exports.network = graphql`
  fragment NetworkPipes_network on WaterNetwork
  @refetchable(queryName: "NetworkPipesPageQuery")
  @argumentDefinitions(
    first: { type: "Int" }
    after: { type: "String" }
    last: { type: "Int" }
    before: { type: "String" }
  ) {
    pipes(first: $first, after: $after, last: $last, before: $before, orderBy: [{ length: DESC }])
      @connection(key: "NetworkPipes_pipes") {
      edges {
        node {
          name
        }
      }
    }
  }
`;

exports.control = graphql`
  fragment NetworkPipes_control on OperationalControl @refetchable(queryName: "NetworkPipesControlQuery") {
    triggerLevel
  }
`;
