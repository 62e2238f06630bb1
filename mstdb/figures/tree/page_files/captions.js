// The texts on a picture's marks and edges, each where it finds room.

import { clusterName } from "./clusters.js";
import { data, edgesAt, isNew, members, nEdges, otherEnd, state } from "./model.js";
import { percent, shortened, weightText, whole } from "./words.js";

const LABELS_TRIED = 1200;
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
];
const EDGE_TEXTS = {
  weight: (edge) => weightText(data.weight[edge]),
  support: (edge) => percent(data.support[edge]),
  margin: (edge) => (data.margin[edge] === null ? "∞" : weightText(data.margin[edge])),
};

// `marks` are those in view, largest first. The nodes that the user chose have the first claim.
export function writeCaptions(picture, painter, room, marks) {
  const named = new Set();
  const name = (node, bold, text = nodeName(node)) => {
    const mark = data.mark[node];
    if (named.has(mark)) return;
    named.add(mark);
    const isRinged = node === state.selected || (state.markNew && isNew.has(node));
    const gap = picture.radius(mark) + (isRinged ? 5 : 2);
    const sides = (half) =>
      clearestSides(picture, node).map(([dx, dy]) => [
        picture.x(mark) + dx * (gap + half),
        picture.y(mark) + dy * (gap + 6),
      ]);
    const style = { size: picture.smallest < 10 ? 10 : 11, bold };
    room.write(painter, text, style, sides, { mark, mayCover: bold });
  };
  const tried = marks.slice(0, LABELS_TRIED);
  const isHub = (mark, rank) => rank < 8 && picture.radius(mark) > 0.9 * picture.smallest;
  painter.layer("chosen", () => {
    for (const node of [state.selected, state.route?.start, state.route?.end]) {
      if (!Number.isInteger(node)) continue;
      name(node, true, [pieName(data.mark[node]), nodeName(node)].filter(Boolean).join(": "));
    }
  });
  painter.layer("pies", () => {
    tried.forEach((mark, rank) => {
      const text = pieName(mark);
      if (text) name(members[mark][0], rank < 20, text);
    });
  });
  if (state.edgeLabels) painter.layer("numbers", () => numberEdges(picture, painter, room));
  painter.layer("labels", () => {
    if (!state.labels) return;
    const inView = new Set(marks);
    const fresh = state.markNew ? [...isNew].filter((node) => inView.has(data.mark[node])) : [];
    for (const node of fresh.slice(0, LABELS_TRIED)) name(node, false);
    tried.forEach((mark, rank) => {
      name(members[mark][0], isHub(mark, rank));
    });
  });
}

function nodeName(node) {
  const others = members[data.mark[node]].length - 1;
  return shortened(data.labels[node]) + (others ? ` +${whole(others)}` : "");
}

// Return the cluster that a pie is. Pies stay as they are when the threshold moves, so it may be none.
function pieName(mark) {
  const [nodes, clusters] = [members[mark], state.clusters];
  if (nodes.length < 2 || !clusters || data.isPart) return null;
  const number = clusters.of[nodes[0]];
  const isWhole = number && clusters.sizes.get(number) === nodes.length;
  if (!isWhole || nodes.some((node) => clusters.of[node] !== number)) return null;
  return `#${shortened(clusterName(clusters, number), 34)}`;
}

function numberEdges(picture, painter, room) {
  const style = { size: 11, colour: "#a11d1d", hidesLine: true };
  for (let edge = nEdges - 1, tried = 0; edge >= 0 && tried < LABELS_TRIED; edge--) {
    const [ax, ay, bx, by] = picture.ends(edge);
    if (!(Math.hypot(bx - ax, by - ay) > 18)) continue;
    const at = (along) => [ax + along * (bx - ax), ay + along * (by - ay)];
    const places = () => [0.5, 0.65, 0.35, 0.8, 0.2].map(at);
    room.write(painter, EDGE_TEXTS[state.edgeLabels](edge), style, places);
    tried++;
  }
}

// Order the sides of a node by how far its edges stay from them.
function clearestSides(picture, node) {
  const mark = data.mark[node];
  const angles = edgesAt[node].slice(0, 8).map((edge) => {
    const other = data.mark[otherEnd(edge, node)];
    return Math.atan2(picture.y(other) - picture.y(mark), picture.x(other) - picture.x(mark));
  });
  const crowding = ([dx, dy]) =>
    Math.max(0.5, ...angles.map((angle) => dx * Math.cos(angle) + dy * Math.sin(angle)));
  return [...SIDES].sort((a, b) => crowding(a) - crowding(b));
}
