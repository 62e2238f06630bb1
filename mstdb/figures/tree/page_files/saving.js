// What leaves the page: the picture with its title and key, and the members of a cluster.

import { byId } from "./elements.js";
import { arrangeKey, keySections } from "./legend.js";
import { data, state } from "./model.js";
import { CanvasPainter, SvgPainter, textWidth } from "./painters.js";
import { Picture } from "./picture.js";

const PNG_DENSITY = 3;
const TITLE_FONT = { size: 15, bold: true };
const TITLE_MARGIN = 12;
const TITLE_LINE = 20;

const svgSheet = (camera) => paintSheet(camera, (width, height) => new SvgPainter(width, height));

export function saveSvg(camera) {
  download(new Blob([svgSheet(camera).source], { type: "image/svg+xml" }), ".svg");
}

export function savePng(camera) {
  const sheet = document.createElement("canvas");
  paintSheet(camera, (width, height) => new CanvasPainter(sheet, width, height, PNG_DENSITY));
  sheet.toBlob((blob) => download(blob, ".png"));
}

export function printAsSheet(camera) {
  window.addEventListener("beforeprint", () =>
    byId("sheet").replaceChildren(svgSheet(camera).root),
  );
  window.addEventListener("afterprint", () => byId("sheet").replaceChildren());
}

function paintSheet(camera, makePainter) {
  const picture = new Picture(camera);
  const { width, height } = picture;
  const lines = titleLines(width - 2 * TITLE_MARGIN);
  const header = lines.length && lines.length * TITLE_LINE + TITLE_MARGIN;
  const key = arrangeKey(keySections(picture.widthOf), width);
  const painter = makePainter(width, header + height + key.height);
  painter.lowered(header, () => picture.paint(painter));
  painter.layer("title", () => {
    painter.box(0, 0, width, header, "#ffffff");
    lines.forEach((line, row) => {
      painter.text(line, TITLE_MARGIN, (row + 1) * TITLE_LINE, TITLE_FONT);
    });
  });
  painter.layer("key", () => {
    painter.box(0, header + height, width, key.height, "#ffffff");
    key.paint(painter, header + height);
  });
  return painter;
}

// Break the title between words, or within a word that is longer than a line.
function titleLines(width) {
  const fits = (text) => textWidth(text.trimEnd(), TITLE_FONT) <= width;
  const words = data.title.match(/\S+\s*/g) ?? [];
  const lines = [];
  for (const piece of words.flatMap((word) => (fits(word) ? [word] : [...word]))) {
    if (lines.length && fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trimEnd());
}

// Save the selected node's cluster, a row for each member.
export function saveCluster() {
  const { clusters, fellows, selected, threshold } = state;
  const number = clusters.of[selected];
  const noun = clusters.origin === "part" ? "part" : "cluster";
  const columns = new Map([["node", (node) => data.labels[node]]]);
  if (threshold !== null) columns.set("threshold", () => threshold);
  columns.set(noun, () => number);
  if (clusters.names[number]) columns.set("cluster_name", () => clusters.names[number]);
  for (const { name, values, index } of data.columns.filter((column) => !column.isMeasure)) {
    let key = name;
    while (columns.has(key)) key = `attribute_${key}`;
    columns.set(key, (node) => values[index[node]]);
  }
  const readers = [...columns.values()];
  const rows = [[...columns.keys()], ...fellows.map((node) => readers.map((read) => read(node)))];
  // Without the mark at the start, Excel would garble accents.
  const text = `\ufeff${rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("")}`;
  download(new Blob([text], { type: "text/csv" }), `-${noun}-${number}.csv`);
}

// This follows `spreadsheet_safe` in output.py: no cell may run as a formula.
function csvCell(value) {
  let text = String(value ?? "");
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text);
  if (/^\s*[=+@-]/.test(text) && !isNumber) text = `'${text}`;
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function download(blob, ending) {
  const link = document.createElement("a");
  const name = [...data.title.split(":")[0].replace(/[^\p{L}\p{N}-]+/gu, "_")].slice(0, 60);
  link.download = (name.join("") || "tree") + ending;
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
