// What colours, sizes and lines stand for: beside the tree on the page, and below it in a file.
// An entry has a text, and may have a sample: its width, its height and a way to paint it.

import { clusterTitle } from "./clusters.js";
import { clamp, data, isNew, nEdges, nMarks, nNodes, state } from "./model.js";
import { textWidth } from "./painters.js";
import { INK } from "./picture.js";
import { counted, percent, shortened, weightText, whole } from "./words.js";

const KEY_FONT = { size: 12 };
const KEY_MARGIN = 12;
const WIDEST_SAMPLE = 200;

function markEntry(text, width, colour, shape = 0) {
  const room = 1.3 * width + 1;
  const paint = (painter, x, y) =>
    painter.mark(x + room / 2, y, width / 2, colour, data.style.shapes[shape]);
  return { text, width: room, height: shape ? room : width + 2, paint };
}

function ringEntry(text, colour) {
  const paint = (painter, x, y) => painter.ring(x + 8, y, 6, colour);
  return { text, width: 16, height: 16, paint };
}

function lineEntry(text, stroke) {
  const paint = (painter, x, y) => painter.lines([x + 3, y, x + 27, y], stroke);
  return { text, width: 30, height: 10, paint };
}

function scaleEntry(text, colours) {
  const paint = (painter, x, y) => {
    colours.forEach((colour, step) => {
      painter.box(x + 1.5 * step, y - 6, 2, 12, colour);
    });
  };
  return { text, width: 1.5 * colours.length, height: 12, paint };
}

// `widthOf` gives the width of a mark from its share, at the present zoom.
export function keySections(widthOf) {
  const sections = [colourSection(), sizeSection(widthOf), markedSection(), edgeSection()];
  return sections.filter(({ entries }) => entries.length);
}

function colourSection() {
  const { title, colours, shapes, key, scale } = state.colouring;
  const entries = key.map(([code, text]) => markEntry(text, 11, colours[code], shapes[code]));
  if (scale) {
    entries.unshift({ text: scale[0] }, scaleEntry(scale[1], colours.slice(0, data.style.steps)));
  }
  return { title, entries };
}

function sizeSection(widthOf) {
  const { title, key } = data.sizes;
  const grey = state.colouring.title ? data.style.grey : null;
  const entries = key
    .filter(([share]) => widthOf(share) <= WIDEST_SAMPLE)
    .map(([share, text, shade]) => markEntry(text, widthOf(share), grey ?? shade));
  const differ = key.length > 1 && widthOf(key.at(-1)[0]) > widthOf(key[0][0]) + 1.5;
  return { title, entries: differ ? entries : [] };
}

function markedSection() {
  const { selected, fellows, matches } = state;
  const entries = [];
  if (state.markNew && isNew.size) {
    const text = `New in version ${data.version} (${whole(isNew.size)})`;
    entries.push(ringEntry(text, data.style.strokes.new.colour));
  }
  if (matches.length) {
    const text = `Found by “${shortened(state.words.trim())}” (${whole(matches.length)})`;
    entries.push(ringEntry(text, INK.match));
  }
  if (selected !== null) {
    entries.push(ringEntry(`Selected: ${shortened(data.labels[selected], 60)}`, INK.selected));
  }
  if (fellows.length) {
    const title = clusterTitle(state.clusters, state.clusters.of[selected]);
    const paint = (painter, x, y) => painter.disc(x + 8, y, 8, INK.fellows);
    const text = `${shortened(title, 50)} (${counted(fellows.length, "node")})`;
    entries.push({ text, width: 16, height: 16, paint });
  }
  return { title: "Marked", entries };
}

function edgeSection() {
  const { strokes, supported } = data.style;
  const entries = [];
  if (state.kept < nEdges) {
    const beyond = `Weight ${data.maximum ? "<" : ">"} ${state.threshold}`;
    const clusters = counted(nNodes - state.kept, "cluster");
    const text = `${state.threshold === null ? "Cut" : beyond}, between ${clusters}`;
    entries.push(lineEntry(text, strokes.beyond));
  }
  if (state.ties) entries.push(lineEntry("Depends on ties", strokes.tied));
  for (const share of state.support ? [0, 0.5, 1] : []) {
    const text = `${percent(share)} support`;
    entries.push(lineEntry(text, supported[share * (supported.length - 1)]));
  }
  if (state.route?.edges.length) {
    const { start, end, bottleneck } = state.route;
    const ends = [start, end].map((node) => shortened(data.labels[node], 20)).join(" to ");
    const text = `${ends}, bottleneck ${weightText(data.weight[bottleneck])}`;
    entries.push(lineEntry(text, strokes.route));
  }
  if (state.edgeLabels) entries.push({ text: `Numbers are ${data.meanings[state.edgeLabels]}.` });
  if (!data.grid && !data.scaleBars && nMarks > nNodes - nEdges) {
    entries.push({ text: "Lengths are not to scale." });
  }
  return { title: "Edges", entries };
}

// Set the sections in rows of this width. Return their height, and a way to paint them at `top`.
export function arrangeKey(sections, width) {
  const rows = [];
  for (const { title, entries } of sections) {
    let x = Infinity;
    for (const entry of [{ text: title, bold: true }, ...entries]) {
      const style = { ...KEY_FONT, bold: entry.bold };
      const room = width - 2 * KEY_MARGIN - (entry.width ?? 0) - 4;
      style.size *= clamp(room / textWidth(entry.text, style), 0.5, 1);
      const own = (entry.width ?? 0) + 4 + textWidth(entry.text, style);
      if (x + own > width - KEY_MARGIN) {
        rows.push({ height: 20, placed: [] });
        x = KEY_MARGIN;
      }
      const row = rows.at(-1);
      row.placed.push({ entry, x, style });
      row.height = Math.max(row.height, (entry.height ?? 0) + 4);
      x += own + (entry.paint ? 12 : 4);
    }
  }
  const paint = (painter, top) => {
    let y = top + KEY_MARGIN / 2;
    for (const { height, placed } of rows) {
      for (const { entry, x, style } of placed) {
        entry.paint?.(painter, x, y + height / 2);
        painter.text(entry.text, x + (entry.paint ? entry.width + 4 : 0), y + height / 2, style);
      }
      y += height;
    }
  };
  return { height: rows.reduce((sum, row) => sum + row.height, KEY_MARGIN), paint };
}
