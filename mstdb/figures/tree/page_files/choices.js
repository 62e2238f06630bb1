// From the controls to the state. The state is never set in any other way, so the two always agree.

import { clustersBySize, givenClusters, nodesIn, trackedClusters } from "./clusters.js";
import { byId } from "./elements.js";
import { data, edgesWithin, findRoute, nEdges, nNodes, state } from "./model.js";
import { routeText } from "./panel.js";
import { findLabel, findNodes } from "./search.js";
import { counted, readNumber, shortened } from "./words.js";

const FIELDS = ["search", "threshold", "from", "to", "edge-labels", "colour"];
const SWITCHES = ["labels", "new", "ties", "support"];

// The two choices that no field holds: a node, and the edges kept while the threshold is blank.
export const unseen = { selected: null, kept: nEdges };

// The slider's stops: no edge at all, and then every weight and every tracked threshold.
const thresholds = new Set([...data.weight, ...trackedClusters.map(({ threshold }) => threshold)]);
const isWithin = (a, b) => (data.maximum ? a >= b : a <= b);
export const stops = [null, ...[...thresholds].sort((a, b) => (data.maximum ? b - a : a - b))];

// Return all choices as a plain value, which `setChoices` takes.
export function getChoices() {
  return Object.fromEntries([
    ...Object.entries(unseen),
    ...FIELDS.map((id) => [id, byId(id).value]),
    ...SWITCHES.map((id) => [id, byId(id).checked]),
  ]);
}

export function setChoices(choices) {
  for (const name of Object.keys(unseen)) unseen[name] = choices[name];
  for (const id of FIELDS) byId(id).value = choices[id] ?? "";
  for (const id of SWITCHES) byId(id).checked = Boolean(choices[id]);
}

// Return a function that repeats its last answer while its arguments stay the same.
function remembering(compute) {
  let last = null;
  return (...given) => {
    if (!last?.given.every((value, at) => value === given[at])) {
      last = { given, answer: compute(...given) };
    }
    return last.answer;
  };
}

const clustersAt = remembering(
  (threshold, kept) => givenClusters(threshold, kept) ?? clustersBySize(threshold, kept),
);
const matchesOf = remembering(findNodes);
const routeBetween = remembering(findRoute);
const columnColouring = remembering((column) => ({
  ...column,
  code: column.index.map((value) => column.code[value]),
}));

export function readChoices() {
  const choices = getChoices();
  readCut(choices);
  readRoute(choices);
  const { selected, colour } = choices;
  const number = selected !== null && state.clusters?.of[selected];
  Object.assign(state, {
    selected,
    fellows: number ? nodesIn(state.clusters, number) : [],
    words: choices.search,
    matches: matchesOf(choices.search),
    labels: choices.labels,
    markNew: choices.new,
    ties: choices.ties,
    support: choices.support,
    edgeLabels: choices["edge-labels"],
  });
  if (colour === "") state.colouring = data.plain;
  else if (colour !== "cluster") state.colouring = columnColouring(data.columns[colour]);
  else state.colouring = clustersAt(state.threshold, state.kept).colouring;
}

function readCut(choices) {
  const { value, problem } = choices.threshold.trim() ? readNumber(choices.threshold) : {};
  const threshold = value ?? null;
  const kept = threshold === null ? choices.kept : edgesWithin(threshold);
  const isCut = threshold !== null || kept < nEdges || givenClusters(threshold, kept);
  const clusters = isCut ? clustersAt(threshold, kept) : null;
  Object.assign(state, { threshold, kept, clusters });

  let count = counted(nNodes - kept, clusters?.origin === "part" ? "part" : "cluster");
  if (clusters?.origin === "stable") {
    count = counted(clusters.sizes.size - clusters.sizes.has(0), "stable cluster");
  }
  byId("clusters").textContent = problem ? "" : count;
  byId("threshold").setAttribute("aria-invalid", Boolean(problem));
  byId("cut").textContent = problem ?? cutText(clusters);
  const weight = threshold ?? data.weight[kept - 1];
  byId("slider").value = stops.findLastIndex((stop) => stop === null || isWithin(stop, weight));
  byId("slider").setAttribute("aria-valuetext", `${weight ?? "no edges"}: ${count}`);
}

function cutText(clusters) {
  if (!clusters) return "The tree is not cut.";
  if (clusters.origin === "tracked") return "Clusters have their lasting numbers.";
  if (clusters.origin === "part") return "Parts of this cluster, numbered by size.";
  if (clusters.origin === "stable") return "Stable clusters need no threshold.";
  if (state.kept === 0 && clusters.threshold === null) return "Every edge is cut.";
  if (trackedClusters.length) return "Numbered by size: these numbers do not last.";
  return "Clusters are numbered by size.";
}

function readRoute(choices) {
  const ends = [choices.from, choices.to].map((words) => ({ words, nodes: findLabel(words) }));
  const [from, to] = ends.map(({ nodes }) => (nodes.length === 1 ? nodes[0] : null));
  const unclear = ends.find(({ words, nodes }) => words.trim() && nodes.length !== 1);
  state.route = from === null || to === null ? null : routeBetween(from, to);
  let text = "Type two labels, or click a node and Shift-click another.";
  if (unclear?.nodes.length) {
    const labels = unclear.nodes.map((node) => `“${data.labels[node]}”`);
    text = `That could be ${labels.join(" or ")}. Type one of them exactly.`;
  } else if (unclear) text = `No node has the label “${shortened(unclear.words.trim(), 60)}”.`;
  else if (state.route) text = routeText(state.route);
  else if (from !== null && to !== null) text = "No route: the two lie in different components.";
  byId("route").textContent = text;
}
