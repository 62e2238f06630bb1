// The words at the pointer, and those about the route and the key.

import { clusterName, clusterNoun } from "./clusters.js";
import { byId, element, factList, note } from "./elements.js";
import { keySections } from "./legend.js";
import { clamp, data, members, state, tally } from "./model.js";
import { SvgPainter } from "./painters.js";
import { counted, percent, shortened, weightText, whole } from "./words.js";

const MOST_FACTS_AT_POINTER = 12;
const MOST_PARTS = 4;
const OFF_POINTER = 14;

export const isColouredBy = (column) => column.index === state.colouring.index;

// Return the values with their counts, the most common first.
export const makeUp = (values) =>
  tally(values.filter((value) => value !== null)).sort((a, b) => b[1] - a[1]);

// For several nodes, each attribute gives its most common values.
export function nodeFacts(nodes) {
  const describe = (values) => {
    if (nodes.length === 1) return values[0];
    const parts = makeUp(values);
    const texts = parts.slice(0, MOST_PARTS).map(([text, n]) => `${shortened(text)} (${whole(n)})`);
    return [...texts, ...(parts.length > MOST_PARTS ? ["…"] : [])].join(", ") || null;
  };
  const facts = [...data.columns]
    .sort((a, b) => isColouredBy(b) - isColouredBy(a))
    .filter((column) => nodes.length === 1 || !column.isMeasure)
    .map(({ name, values, index }) => [name, describe(nodes.map((node) => values[index[node]]))]);
  const clusters = state.clusters;
  if (clusters) {
    const names = nodes.map((node) => clusterName(clusters, clusters.of[node]));
    facts.unshift([clusterNoun(clusters), describe(names)]);
  }
  return facts.filter(([, value]) => value !== null);
}

function edgeFacts(edge) {
  const facts = [["Weight", weightText(data.weight[edge])]];
  if (data.margin) {
    const margin = data.margin[edge];
    facts.push(["Margin", margin === null ? "none: a bridge" : weightText(margin)]);
  }
  if (data.support) facts.push(["Bootstrap support", percent(data.support[edge])]);
  if (data.tied) facts.push(["Depends on ties", data.tied[edge] ? "yes" : "no"]);
  return facts;
}

const edgeName = (edge) => `${data.labels[data.source[edge]]} – ${data.labels[data.target[edge]]}`;

// Describe a mark or an edge beside the point (x, y) of the stage. Null hides the description.
export function showTip(target, x, y) {
  const tip = byId("tip");
  tip.hidden = !target;
  if (!target) return;
  const nodes = members[target.mark];
  let [name, facts] = nodes
    ? [data.labels[nodes[0]], nodeFacts(nodes)]
    : [edgeName(target.edge), edgeFacts(target.edge)];
  if (nodes?.length > 1) name += ` and ${counted(nodes.length - 1, "other")}`;
  const rest = facts.splice(MOST_FACTS_AT_POINTER).length;
  const more = note(rest ? `Click for ${whole(rest)} more.` : "");
  tip.replaceChildren(element("h2", name), factList(facts), more);
  placeTip(tip, x, y);
}

// Put the tip beside the point, or where it is too wide for that, above or below it.
function placeTip(tip, x, y) {
  tip.style.inset = "0 auto auto 0";
  const { offsetWidth: width, offsetHeight: height } = tip;
  const { clientWidth, clientHeight } = byId("stage");
  const [right, below] = [x + OFF_POINTER, y + OFF_POINTER];
  let left = right + width > clientWidth ? x - OFF_POINTER - width : right;
  let top = clamp(below, 0, Math.max(0, clientHeight - height - 4));
  if (left < 0) {
    left = clamp(x - width / 2, 0, clientWidth - width);
    top = y - OFF_POINTER - height >= 0 ? y - OFF_POINTER - height : below;
  }
  tip.style.inset = `${top}px auto auto ${left}px`;
}

export function routeText({ edges, total, bottleneck }) {
  if (!edges.length) return "The two ends are the same node.";
  const worst = `${weightText(data.weight[bottleneck])}, at ${edgeName(bottleneck)}`;
  return `${counted(edges.length, "edge")}, total ${weightText(total)}. Bottleneck ${worst}.`;
}

export function showLegend(picture) {
  const item = ({ text, width, height, paint }) => {
    if (!paint) return element("span", text);
    const painter = new SvgPainter(width, height);
    paint(painter, 0, height / 2);
    const src = `data:image/svg+xml,${encodeURIComponent(painter.source)}`;
    return element("span", [element("img", [], { src, alt: "", width, height }), text]);
  };
  const parts = keySections(picture.widthOf).flatMap(({ title, entries }) => [
    element("h3", title),
    ...entries.map(item),
  ]);
  byId("legend").replaceChildren(...parts);
}
