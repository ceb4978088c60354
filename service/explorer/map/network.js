// A network as the map draws it: nodes with a place, and links with a line.
import { graphql } from "../lib/api.js";
import { nameOf } from "../lib/format.js";
import { placeTheRest } from "./layout.js";

export const COMPONENT = `id type name exists
  ... on NetworkNode { x y location }
  ... on NetworkLink { startsAt { id } endsAt { id } vertexX vertexY vertices }
  ... on Valve { valveType }`;
const SHAPE = `query Shape($id: ID!) { network(id: $id) { hasSubNetwork { id } isComposedOf { ${COMPONENT} } } }`;

export async function componentsOf(id) {
  const networks = new Set([id]);
  const components = [];
  for (const networkId of networks) {
    const { network } = await graphql(SHAPE, { id: networkId });
    network?.hasSubNetwork.forEach((inner) => networks.add(inner.id));
    network?.isComposedOf.forEach((part) => components.push(part));
  }
  return components;
}

function pointsIn(geometry) {
  if (!geometry?.coordinates) return [];
  return geometry.type === "Point"
    ? [geometry.coordinates]
    : geometry.coordinates.filter((position) => !Array.isArray(position[0]));
}

/** Mercator, which keeps shapes as a street map has them. */
function projected([longitude, latitude]) {
  const clamped = (Math.max(-85, Math.min(85, latitude)) * Math.PI) / 180;
  return [longitude, (Math.asinh(Math.tan(clamped)) * 180) / Math.PI];
}

export function drawable(listed) {
  const loaded = listed.filter((component) => component.exists);
  const components = [...new Map(loaded.map((component) => [component.id, component])).values()];
  const found = components.filter((component) => "x" in component);
  const onPlan = found.filter((node) => node.x != null && node.y != null);
  const isGeographic = found.filter((node) => node.location).length > onPlan.length;
  const brief = (element) => ({
    id: element.id,
    type: element.type,
    name: nameOf(element),
    valveType: element.valveType,
  });

  const placeOf = (node) => {
    if (isGeographic) return pointsIn(node.location).map(projected)[0];
    return node.x != null && node.y != null ? [node.x, node.y] : undefined;
  };
  const bendsOf = (link) => {
    if (isGeographic) return pointsIn(link.vertices).map(projected);
    return (link.vertexY ?? []).slice(0, link.vertexX?.length ?? 0).map((y, index) => [link.vertexX[index], y]);
  };
  const nodes = new Map(found.map((node) => [node.id, { ...brief(node), at: placeOf(node) }]));
  const links = components
    .filter((link) => nodes.has(link.startsAt?.id) && nodes.has(link.endsAt?.id))
    .map((link) => ({
      ...brief(link),
      ends: [link.startsAt, link.endsAt].map((end) => nodes.get(end.id)),
      bends: bendsOf(link),
    }));

  const guessed = placeTheRest([...nodes.values()], links);
  for (const link of links) {
    link.line = [link.ends[0].at, ...link.bends, link.ends[1].at];
    const middle = Math.floor(link.line.length / 2);
    link.middle = [link.line[middle - 1], link.line[middle]];
    link.at = [0, 1].map((axis) => (link.middle[0][axis] + link.middle[1][axis]) / 2);
  }
  const byId = new Map([...nodes, ...links.map((link) => [link.id, link])]);
  return { nodes: [...nodes.values()], links, byId, guessed };
}
