// The tree that Python wrote into the page, the user's choices, and what follows from both.
// Edges are in the order in which Kruskal took them. A mark stands for one node or for several.

export const data = JSON.parse(document.getElementById("data").textContent);
export const nNodes = data.labels.length;
export const nEdges = data.weight.length;
export const nMarks = data.x.length;

export const state = {
  colouring: data.plain,
  kept: nEdges, // the edges before this one lie within clusters
  threshold: null,
  clusters: null, // null while the tree is not cut
  route: null,
  selected: null, // a node
  fellows: [], // the nodes of its cluster
  words: "", // what is searched for
  matches: [],
  labels: true,
  edgeLabels: "",
  ties: false,
  support: false,
  markNew: true,
};

export const isNew = new Set(data.newNodes);

export const edgesAt = Array.from({ length: nNodes }, () => []);
for (let edge = 0; edge < nEdges; edge++) {
  edgesAt[data.source[edge]].push(edge);
  edgesAt[data.target[edge]].push(edge);
}

export const members = Array.from({ length: nMarks }, () => []);
data.mark.forEach((mark, node) => {
  members[mark].push(node);
});

export const otherEnd = (edge, node) => data.source[edge] + data.target[edge] - node;
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

export function edgesWithin(threshold) {
  const beyond = data.weight.findIndex((w) => (data.maximum ? w < threshold : w > threshold));
  return beyond < 0 ? nEdges : beyond;
}

// Visit the nodes that the first `kept` edges join to `start`, and note in `via` how each is
// reached. Those with an entry already are left alone.
export function reach(start, kept, via) {
  const nodes = [start];
  via[start] = nEdges;
  for (const node of nodes) {
    for (const edge of edgesAt[node]) {
      const next = otherEnd(edge, node);
      if (edge < kept && via[next] < 0) {
        via[next] = edge;
        nodes.push(next);
      }
    }
  }
  return nodes;
}

// Return the way from one node to another, or null if they lie in different components.
export function findRoute(start, end) {
  const via = new Int32Array(nNodes).fill(-1);
  reach(end, nEdges, via);
  if (via[start] < 0) return null;
  const edges = [];
  for (let node = start; node !== end; node = otherEnd(via[node], node)) edges.push(via[node]);
  const total = edges.reduce((sum, edge) => sum + data.weight[edge], 0);
  const bottleneck = edges.length ? edges.reduce((a, b) => Math.max(a, b)) : null;
  return { start, end, edges, total, bottleneck };
}

export function tally(values) {
  const counts = new Map();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts];
}
