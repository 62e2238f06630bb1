// Clusters at any threshold. `of` gives each node's cluster, which is 0 for noise.

import { data, nNodes, reach, tally } from "./model.js";
import { counted, whole } from "./words.js";

// Those that Python has numbered: tracked and stable ones, and a cluster that is drawn alone.
const given = data.numberings.map((clusters) => ({
  ...clusters,
  sizes: new Map(tally(clusters.of)),
}));
export const trackedClusters = given.filter(({ origin }) => origin === "tracked");

export function givenClusters(threshold, kept) {
  const fits = (clusters) =>
    clusters.threshold === threshold && (threshold !== null || clusters.kept === kept);
  return given.find(fits);
}

// Number the clusters as Python does: from 1, by falling size and then by first node.
export function clustersBySize(threshold, kept) {
  const via = new Int32Array(nNodes).fill(-1);
  const groups = [];
  for (let node = 0; node < nNodes; node++) {
    if (via[node] < 0) groups.push(reach(node, kept, via));
  }
  groups.sort((a, b) => b.length - a.length);
  const of = new Int32Array(nNodes);
  groups.forEach((nodes, place) => {
    for (const node of nodes) of[node] = place + 1;
  });
  const sizes = groups.map((nodes) => nodes.length);
  return {
    threshold,
    origin: data.isPart ? "part" : "size",
    of,
    names: {},
    sizes: new Map(sizes.map((size, place) => [place + 1, size])),
    colouring: colouringBySize(of, sizes),
  };
}

// This follows `by_cluster` in colouring.py, which gives the colours and the shapes.
function colouringBySize(of, sizes) {
  const most = data.style.paletteSize;
  const [alone, others] = [2 * most, 2 * most + 1];
  const groups = sizes.filter((size) => size > 1);
  const key = groups.slice(0, most).map((size, code) => [code, `${code + 1} (${whole(size)})`]);
  const rest = groups.slice(most).reduce((sum, size) => sum + size, 0);
  if (rest) key.push([others, `${counted(groups.length - most, "other")} (${whole(rest)})`]);
  const nAlone = sizes.length - groups.length;
  if (nAlone) key.push([alone, `single nodes (${whole(nAlone)})`]);
  const codeOf = (cluster) => ((cluster - 1) % most) + (cluster > most ? most : 0);
  const code = of.map((cluster) => (cluster > groups.length ? alone : codeOf(cluster)));
  return { ...data.clusters, code, key, ...(data.isPart && { title: "Part (nodes)" }) };
}

export function nodesIn({ of }, number) {
  const nodes = [];
  of.forEach((cluster, node) => {
    if (cluster === number) nodes.push(node);
  });
  return nodes;
}

// A page of one cluster knows no others, so what it cuts are parts, with numbers of their own.
const NOUNS = { stable: "Stable cluster", part: "Part" };
export const clusterNoun = ({ origin }) => NOUNS[origin] ?? "Cluster";

export function clusterName({ names }, number) {
  return number ? [number, names[number]].filter(Boolean).join(" ") : "none (noise)";
}

export const clusterTitle = (clusters, number) =>
  `${clusterNoun(clusters)} ${clusterName(clusters, number)}`;
