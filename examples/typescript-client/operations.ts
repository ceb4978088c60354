// `npm run generate` checks these against the schema, and gives each the types of its variables and its answer.
import { graphql } from "./generated";

export const SCENARIOS = graphql(`
  query Scenarios($after: String) {
    scenarios(first: 50, after: $after, orderBy: [{ name: ASC }]) {
      nodes { id name }
      pageInfo { hasNextPage endCursor }
    }
  }
`);

export const CONTROLS = graphql(`
  query Controls($id: ID!) {
    scenario(id: $id) {
      id
      revision
      operationalControl { id controlType }
    }
  }
`);

export const SET_LEVEL = graphql(`
  mutation SetLevel($id: ID!, $level: Float!, $revision: ID) {
    updateControl(
      id: $id
      changes: { triggerLevel: $level, units: [{ attribute: "triggerLevel", unit: "m" }] }
      ifRevision: $revision
    ) {
      id
      label
      triggerLevel(unit: "m")
      scenario { id revision findings { message } }
    }
  }
`);

export const RUN = graphql(`
  mutation Run($id: ID!) {
    runScenario(id: $id) { id }
  }
`);

export const PROGRESS = graphql(`
  subscription Progress($id: ID!) {
    runProgress(id: $id) {
      id
      status
      progress
      error
      result { id minServicePressure(unit: "m") findings { message } }
    }
  }
`);
