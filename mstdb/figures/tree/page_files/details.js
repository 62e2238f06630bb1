// The box about the selected node. Its buttons let a keyboard or a finger walk through the tree.

import { clusterNoun, clusterTitle } from "./clusters.js";
import { button, byId, element, factList, growingList, note } from "./elements.js";
import { data, edgesAt, isNew, members, otherEnd, state } from "./model.js";
import { isColouredBy, makeUp, nodeFacts } from "./panel.js";
import { counted, weightText, whole } from "./words.js";

const FIRST_NEIGHBOURS = 12;
const FIRST_VALUES = 6;
const FIRST_MEMBERS = 200;

let described = null; // the node

// `actions` are what the buttons do.
export function showDetails(actions) {
  const node = state.selected;
  const details = byId("details");
  const hadFocus = details.contains(document.activeElement);
  const scroll = node === described ? details.scrollTop : 0;
  described = node;
  details.hidden = node === null;
  if (node === null) return details.replaceChildren();
  const link = (other, after = "") =>
    button(data.labels[other] + after, () => actions.visit(other));
  const neighbour = (edge) => link(otherEnd(edge, node), ` (${weightText(data.weight[edge])})`);
  const routing = ["from", "to"].map((end) =>
    button(`Route ${end} here`, () => actions.setRouteEnd(end, node)),
  );
  const facts = nodeFacts([node]);
  const pie = members[data.mark[node]];
  const isOwnPie = pie.length > 1 && pie.join() !== state.fellows.join();
  details.replaceChildren(
    element("header", [
      element("div", [element("h2", data.labels[node]), note(standing(node))]),
      button("×", actions.close, { id: "close", ariaLabel: "Close" }),
    ]),
    element("h3", edgesAt[node].length ? "Neighbours in the tree (weight)" : "No neighbours"),
    Object.assign(growingList(edgesAt[node], neighbour, FIRST_NEIGHBOURS), { id: "neighbours" }),
    element("div", routing, { className: "chips" }),
    ...(facts.length ? [element("h3", "Attributes"), factList(facts)] : []),
    ...(state.fellows.length ? clusterParts(node, link, actions) : []),
    ...(isOwnPie ? groupParts("In the same pie", pie, link, "pie") : []),
  );
  details.scrollTop = scroll;
  if (hadFocus) details.focus({ preventScroll: true });
}

function standing(node) {
  const { clusters, fellows } = state;
  const parts = isNew.has(node) ? [`New in version ${data.version}.`] : [];
  if (!clusters) return [...parts, "Set a threshold to see its cluster."].join(" ");
  if (!fellows.length) return [...parts, "Noise: in no stable cluster."].join(" ");
  const title = `${clusterTitle(clusters, clusters.of[node])}: ${counted(fellows.length, "node")}.`;
  const showMembers = () => {
    const [title, header] = [byId("members-title"), byId("details").firstChild];
    const gap = title.getBoundingClientRect().top - header.getBoundingClientRect().bottom;
    byId("details").scrollBy(0, gap - 6);
  };
  return [[title, ...parts, ""].join(" "), button("List", showMembers, { className: "more" })];
}

function clusterParts(node, link, { saveCluster, showCluster }) {
  const { clusters, fellows } = state;
  const [title, ...lists] = groupParts(
    clusterTitle(clusters, clusters.of[node]),
    fellows,
    link,
    "members",
  );
  const buttons = [
    button("Save CSV", saveCluster, { id: "save-csv" }),
    button(`Zoom to the ${clusterNoun(clusters).toLowerCase()}`, showCluster),
  ];
  return [title, element("div", buttons, { className: "chips" }), ...lists];
}

// Return a heading, the nodes' make-up by the attribute that colours them, and their list.
function groupParts(title, nodes, link, id) {
  const column = data.columns.find((column) => isColouredBy(column) && !column.scale);
  const parts = column ? makeUp(nodes.map((node) => column.values[column.index[node]])) : [];
  const part = ([text, n]) => element("span", `${text} (${whole(n)})`, { className: "part" });
  return [
    element("h3", `${title}: ${counted(nodes.length, "node")}`, { id: `${id}-title` }),
    ...(parts.length ? [growingList(parts, part, FIRST_VALUES)] : []),
    Object.assign(growingList(nodes, link, FIRST_MEMBERS), { id }),
  ];
}
