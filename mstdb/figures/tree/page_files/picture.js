// The tree as one camera sees it. Making a picture places the marks; `paint` puts it on a painter.

import { writeCaptions } from "./captions.js";
import { clamp, data, isNew, members, nEdges, nMarks, state, tally } from "./model.js";
import { Room } from "./room.js";

const NEAR_POINTER = 6;
export const INK = { match: "#000000", selected: "#5b2bd9", fellows: "#d9ccff" };
const largestFirst = [...data.sizes.share.keys()].sort(
  (a, b) => data.sizes.share[b] - data.sizes.share[a],
);
// Hubs go on top, but pies and large symbols on a map would hide what lies under them.
const largeOnTop = !(data.sizes.ratio || (data.grid && data.sizes.chosen));
const paintOrder = largeOnTop ? [...largestFirst].reverse() : largestFirst;

export const marksOf = (nodes) => [...new Set(nodes.map((node) => data.mark[node]))];

export class Picture {
  constructor({ scale, left, top, width, height }) {
    Object.assign(this, { scale, left, top, width, height });
    const spacing = scale * data.spacing;
    const { ratio } = data.sizes;
    this.smallest = clamp(data.style.pieWidth * spacing, 2, 16);
    this.largest = clamp(1.3 * spacing, 13, 24) + this.smallest / 2;
    if (data.scaleBars) {
      // Edges are to scale from rim to rim, so marks must grow as they do.
      this.smallest = Math.max(2, data.style.pieWidth * spacing);
      this.largest = Math.max(2, data.style.widestToScale * spacing);
    }
    if (ratio) this.largest = ratio * this.smallest;
    this.lineWidth = clamp(0.1 * spacing, 0.6, 1.3);
  }

  x = (mark) => this.left + this.scale * data.x[mark];
  y = (mark) => this.top - this.scale * data.y[mark];
  radius = (mark) => this.widthOf(data.sizes.share[mark]) / 2;
  widthOf = (share) =>
    Math.sqrt(this.smallest ** 2 + (this.largest ** 2 - this.smallest ** 2) * share);

  #shows(x, y, margin) {
    return x > -margin && y > -margin && x < this.width + margin && y < this.height + margin;
  }

  // Return the lines of an edge that may be in view: two if it crosses the cut of a map.
  ends(edge) {
    const a = data.mark[data.source[edge]];
    const b = data.mark[data.target[edge]];
    const [ax, ay, bx, by] = [this.x(a), this.y(a), this.x(b), this.y(b)];
    if (a === b || Math.max(ay, by) < 0 || Math.min(ay, by) > this.height) return [];
    const period = this.scale * (data.grid?.period ?? 0);
    const shift = period && period * Math.round((bx - ax) / period);
    if (shift) return [ax, ay, bx - shift, by, ax + shift, ay, bx, by];
    return Math.max(ax, bx) < 0 || Math.min(ax, bx) > this.width ? [] : [ax, ay, bx, by];
  }

  // Return the mark under a point, else the nearest mark or edge close by, else null.
  hit(x, y, reach = NEAR_POINTER) {
    let best = null;
    let nearest = reach;
    for (let mark = 0; mark < nMarks; mark++) {
      const distance = Math.hypot(this.x(mark) - x, this.y(mark) - y);
      const gap = distance - this.radius(mark);
      // Of overlapping marks, take the one whose centre is nearest.
      const score = gap < 0 ? -1 / (1 + distance) : gap;
      if (score < nearest) [best, nearest] = [{ mark }, score];
    }
    // An edge ends under its marks, so it has to be clearly nearer than they are.
    if (best) nearest = (nearest - 1) / 2;
    for (let edge = 0; edge < nEdges && nearest > 0; edge++) {
      const ends = this.ends(edge);
      for (let at = 0; at < ends.length; at += 4) {
        const [dx, dy] = [ends[at + 2] - ends[at], ends[at + 3] - ends[at + 1]];
        const [px, py] = [x - ends[at], y - ends[at + 1]];
        const along = clamp((px * dx + py * dy) / (dx * dx + dy * dy), 0, 1);
        const gap = Math.hypot(px - along * dx, py - along * dy);
        if (gap < nearest) [best, nearest] = [{ edge }, gap];
      }
    }
    return best;
  }

  paint(painter) {
    const inView = (mark) => this.#shows(this.x(mark), this.y(mark), this.largest / 2);
    const room = new Room(this.width, this.height);
    painter.box(0, 0, this.width, this.height, "#ffffff");
    if (data.grid) painter.layer("grid", () => this.#paintGrid(painter, room));
    painter.layer("cluster", () => this.#paintFellows(painter, inView));
    this.#paintEdges(painter);
    painter.layer("nodes", () => {
      for (const mark of paintOrder.filter(inView)) this.#paintMark(painter, mark, room);
    });
    const rings = (name, nodes, colour, gap) =>
      painter.layer(name, () => {
        for (const mark of marksOf(nodes).filter(inView)) this.ring(painter, mark, colour, gap);
      });
    const outer = state.markNew && isNew.size ? 5 : 2.5;
    rings("new", state.markNew ? [...isNew] : [], data.style.strokes.new.colour, 2.5);
    rings("matches", state.matches, INK.match, outer);
    rings("selected", state.selected === null ? [] : [state.selected], INK.selected, outer);
    if (data.scaleBars) painter.layer("scale", () => this.#paintScaleBars(painter, room));
    writeCaptions(this, painter, room, largestFirst.filter(inView));
  }

  ring(painter, mark, colour, gap = 2.5) {
    painter.ring(this.x(mark), this.y(mark), this.radius(mark) + gap, colour);
  }

  #paintFellows(painter, inView) {
    if (!state.fellows.length) return;
    const halo = clamp(this.smallest / 2, 3, 7);
    for (const mark of marksOf(state.fellows).filter(inView)) {
      painter.disc(this.x(mark), this.y(mark), this.radius(mark) + halo, INK.fellows);
    }
    const inside = new Set(state.fellows);
    const ends = data.source.flatMap((source, edge) =>
      inside.has(source) && inside.has(data.target[edge]) ? this.ends(edge) : [],
    );
    if (ends.length) painter.lines(ends, { colour: INK.fellows, width: 2 * halo });
  }

  // This follows `ScaleBars.within` in lengths.py.
  #paintScaleBars(painter, room) {
    const { title, bars, most } = data.scaleBars;
    const fitting = bars.filter(([length]) => length * this.scale <= 0.3 * this.width);
    const [x, style] = [14, { size: 11, hidesLine: true }];
    const write = (text, left, y) =>
      room.write(painter, text, style, (half) => [[left + half, y]], { mayCover: true });
    write(title, x, 16);
    (fitting.length ? fitting.slice(-most) : [bars[0]]).forEach(([length, text], row) => {
      const [end, y] = [x + length * this.scale, 32 + 15 * row];
      const uprights = [x, end].flatMap((at) => [at, y - 4, at, y + 4]);
      painter.lines([x, y, end, y, ...uprights], { colour: "#000000", width: 1 });
      write(text, end + 5, y);
    });
  }

  #paintGrid(painter, room) {
    const style = { size: 10, colour: "#555555" };
    const xs = data.grid.x.map(([place, text]) => [this.left + this.scale * place, text]);
    const ys = data.grid.y.map(([place, text]) => [this.top - this.scale * place, text]);
    const upright = xs.flatMap(([x]) => [x, 0, x, this.height]);
    const level = ys.flatMap(([y]) => [0, y, this.width, y]);
    painter.lines([...upright, ...level], data.style.strokes.grid);
    for (const [x, text] of xs) room.write(painter, text, style, (half) => [[x + half + 3, 10]]);
    for (const [y, text] of ys) room.write(painter, text, style, (half) => [[half + 4, y - 7]]);
  }

  #paintEdges(painter) {
    const { strokes, supported } = data.style;
    const topLevel = supported.length - 1;
    if (state.route?.edges.length) {
      const { edges, bottleneck } = state.route;
      const width = Math.max(4, strokes.route.width * this.lineWidth);
      const ends = edges.flatMap((edge) => this.ends(edge));
      painter.layer("route", () => painter.lines(ends, { ...strokes.route, width }));
      const worst = { colour: "#ff7043", width: 1.5 * width };
      painter.layer("bottleneck", () => painter.lines(this.ends(bottleneck), worst));
    }
    const layers = { within: new Map(), beyond: new Map() };
    for (let edge = 0; edge < nEdges; edge++) {
      const side = edge < state.kept ? "within" : "beyond";
      let stroke = state.kept < nEdges ? strokes[side] : strokes.plain;
      if (state.support) stroke = supported[Math.round(data.support[edge] * topLevel)];
      if (state.ties && data.tied[edge]) stroke = strokes.tied;
      if (!layers[side].has(stroke)) layers[side].set(stroke, []);
      layers[side].get(stroke).push(...this.ends(edge));
    }
    for (const [side, groups] of Object.entries(layers)) {
      painter.layer(side, () => {
        for (const [{ colour, width }, ends] of groups) {
          painter.lines(ends, { colour, width: width * this.lineWidth, dashed: side === "beyond" });
        }
      });
    }
  }

  #paintMark(painter, mark, room) {
    const { code, colours, shapes } = state.colouring;
    const [x, y, radius, nodes] = [this.x(mark), this.y(mark), this.radius(mark), members[mark]];
    room.takeFor(mark, x, y, 0.8 * radius + 2);
    const first = code[nodes[0]];
    if (nodes.every((node) => code[node] === first)) {
      painter.mark(x, y, radius, colours[first], data.style.shapes[shapes[first]]);
      return;
    }
    let turn = 0;
    const badges = []; // a slice cannot have its value's shape, so it wears a small one
    for (const [part, count] of tally(nodes.map((node) => code[node])).sort(([a], [b]) => a - b)) {
      painter.slice(x, y, radius, colours[part], turn, turn + count / nodes.length);
      if (shapes[part]) badges.push([part, Math.PI * (2 * turn + count / nodes.length)]);
      turn += count / nodes.length;
    }
    for (const [part, angle] of badges) {
      const at = [x + 0.72 * radius * Math.sin(angle), y - 0.72 * radius * Math.cos(angle)];
      const [size, corners] = [Math.min(radius / 4, 4), data.style.shapes[shapes[part]]];
      painter.mark(...at, 1.4 * size, "#ffffff", corners);
      painter.mark(...at, size, colours[part], corners);
    }
  }
}
