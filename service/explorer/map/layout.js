// Places for the nodes that have no coordinates.
export function extentOf(points) {
  const extent = { low: [Infinity, Infinity], high: [-Infinity, -Infinity] };
  for (const point of points) {
    for (const axis of [0, 1]) {
      extent.low[axis] = Math.min(extent.low[axis], point[axis]);
      extent.high[axis] = Math.max(extent.high[axis], point[axis]);
    }
  }
  return extent;
}

/** Walks outwards from the roots, and gives each node that it reaches with the one that it came from. */
function* outwards(roots, neighbours) {
  const seen = new Set(roots);
  for (const node of seen) {
    for (const next of neighbours.get(node).filter((neighbour) => !neighbour.at)) {
      if (!seen.has(next)) yield [next, node];
      seen.add(next);
    }
  }
}

/** A tree from left to right, with a row for each of its tips. Gives the next free row. */
function placeAsTree(root, neighbours, [left, top], step) {
  const reached = [[root], ...outwards([root], neighbours)];
  const tips = new Map();
  for (const [node, parent] of reached.toReversed()) {
    tips.set(node, tips.get(node) ?? 1);
    tips.set(parent, (tips.get(parent) ?? 0) + tips.get(node));
  }
  const nextRow = new Map([[undefined, top]]);
  for (const [node, parent] of reached) {
    const row = nextRow.get(parent);
    nextRow.set(node, row).set(parent, row - tips.get(node) * step);
    node.at = [parent ? parent.at[0] + step : left, row - (tips.get(node) * step) / 2];
  }
  return nextRow.get(undefined);
}

/** Gives how many it placed. They go beside a neighbour that has a place, or else in a diagram below the rest. */
export function placeTheRest(nodes, links) {
  const placed = nodes.filter((node) => node.at);
  if (placed.length === nodes.length) return 0;
  const neighbours = new Map(nodes.map((node) => [node, []]));
  for (const { ends } of links) ends.forEach((end, index) => neighbours.get(end).push(ends[1 - index]));
  const { low, high } = extentOf(placed.length ? placed.map((node) => node.at) : [[0, 0]]);
  const step = Math.max(high[0] - low[0], high[1] - low[1]) / 40 || 1;

  [...outwards(placed, neighbours)].forEach(([node, parent], turn) => {
    node.at = [parent.at[0] + step * Math.cos(turn * 2.4), parent.at[1] + step * Math.sin(turn * 2.4)];
  });
  let row = low[1] - step;
  for (const root of nodes.toSorted((a, b) => (b.type === "Reservoir") - (a.type === "Reservoir"))) {
    if (!root.at) row = placeAsTree(root, neighbours, [low[0], row], step);
  }
  return nodes.length - placed.length;
}
