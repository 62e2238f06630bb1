// Finding nodes and clusters by what a user types. Case, accents and spare spaces play no part.

import { trackedClusters } from "./clusters.js";
import { data } from "./model.js";
import { folded } from "./words.js";

const foldedLists = new Map();

function foldedAll(texts) {
  if (!foldedLists.has(texts)) {
    foldedLists.set(
      texts,
      texts.map((text) => folded(text ?? "")),
    );
  }
  return foldedLists.get(texts);
}

// Return the nodes that match: by whole label, its start, any part of it, or else an attribute.
export function findNodes(words) {
  const wanted = folded(words);
  if (!wanted) return [];
  const columns = data.columns
    .filter((column) => !column.isMeasure)
    .map(({ values, index }) => [foldedAll(values).map((text) => text.includes(wanted)), index]);
  const ranks = [[], [], [], [], []];
  foldedAll(data.labels).forEach((label, node) => {
    const at = label.indexOf(wanted);
    if (data.labels[node] === words.trim()) ranks[0].push(node);
    else if (at === 0) ranks[label.length === wanted.length ? 1 : 2].push(node);
    else if (at > 0) ranks[3].push(node);
    else if (columns.some(([hits, index]) => hits[index[node]])) ranks[4].push(node);
  });
  return ranks.flat();
}

// Return the node with exactly this label, or else all whose label differs only in what is ignored.
export function findLabel(words) {
  const exact = [words, words.trim()].map((text) => data.labels.indexOf(text)).find((n) => n >= 0);
  if (exact !== undefined) return [exact];
  const wanted = folded(words);
  if (!wanted) return [];
  return foldedAll(data.labels).flatMap((label, node) => (label === wanted ? [node] : []));
}

export const asksForCluster = (words) => /^(cluster ?#?|#) ?\d+$/.test(folded(words));

// Return the clusters with this number or with the words in their name, as {clusters, number}.
// The `current` ones come first, and then those at the tracked thresholds.
export function findClusters(words, current) {
  const wanted = folded(words);
  if (!wanted) return [];
  const number = Number(wanted.match(/^(?:(?:cluster|part) ?)?#? ?(\d+)$/)?.[1]);
  return [...new Set([current, ...trackedClusters])].filter(Boolean).flatMap((clusters) => {
    const named = Object.entries(clusters.names)
      .filter(([, name]) => folded(name).includes(wanted))
      .map(([key]) => Number(key));
    return [...new Set([number, ...named])]
      .filter((found) => found > 0 && clusters.sizes.has(found))
      .map((found) => ({ clusters, number: found }));
  });
}
