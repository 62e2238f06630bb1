// Two painters with the same methods, so that a saved file shows what the screen does.
// Lengths are in CSS pixels. `ends` is x, y, x, y for one line after another.

const FONT = "Helvetica, Arial, sans-serif";
const OUTLINE = "#333333";
const SMALLEST_OUTLINED = 2.2; // a radius
const SMALLEST_ROUND = 1.2; // below this radius a square looks the same, and is much quicker
const LINES_PER_PATH = 64; // a browser takes more than twice as long over a path twice as long
const DASHES = [5, 4];

const fontOf = ({ size = 11, bold = false }) => `${bold ? "bold " : ""}${size}px ${FONT}`;
const isOutlined = (radius, colour) => radius >= SMALLEST_OUTLINED || colour === "#ffffff";
const ruler = document.createElement("canvas").getContext("2d");

export function textWidth(text, style = {}) {
  ruler.font = fontOf(style);
  return ruler.measureText(text).width;
}

export class CanvasPainter {
  constructor(canvas, width, height, density) {
    canvas.width = Math.max(1, Math.round(width * density));
    canvas.height = Math.max(1, Math.round(height * density));
    this.pen = canvas.getContext("2d");
    this.pen.scale(density, density);
    this.pen.lineJoin = "round";
  }

  layer(_name, paint) {
    paint();
  }

  lowered(by, paint) {
    this.pen.translate(0, by);
    paint();
    this.pen.translate(0, -by);
  }

  box(x, y, width, height, colour) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(x, y, width, height);
  }

  lines(ends, { colour, width, dashed }) {
    const pen = this.pen;
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.lineCap = width > 2 && !dashed ? "round" : "butt";
    pen.setLineDash(dashed ? DASHES : []);
    for (let at = 0; at < ends.length; ) {
      pen.beginPath();
      for (const stop = Math.min(ends.length, at + 4 * LINES_PER_PATH); at < stop; at += 4) {
        pen.moveTo(ends[at], ends[at + 1]);
        pen.lineTo(ends[at + 2], ends[at + 3]);
      }
      pen.stroke();
    }
    pen.setLineDash([]);
  }

  mark(x, y, radius, colour, corners = []) {
    if (radius < SMALLEST_ROUND && !isOutlined(radius, colour)) {
      this.box(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius, colour);
      return;
    }
    this.pen.beginPath();
    if (!corners.length) this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    for (const [right, up] of corners) this.pen.lineTo(x + right * radius, y - up * radius);
    this.#fill(radius, colour);
  }

  // `from` and `to` are in turns, with the clock from twelve.
  slice(x, y, radius, colour, from, to) {
    this.pen.beginPath();
    this.pen.moveTo(x, y);
    this.pen.arc(x, y, radius, 2 * Math.PI * (from - 0.25), 2 * Math.PI * (to - 0.25));
    this.#fill(radius, colour);
  }

  disc(x, y, radius, colour) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  ring(x, y, radius, colour) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.#outline(colour, 2);
  }

  // The text starts at `x`, and `y` is its middle.
  text(text, x, y, style = {}) {
    const pen = this.pen;
    const baseline = y + 0.35 * (style.size ?? 11);
    pen.font = fontOf(style);
    pen.strokeStyle = "#ffffff";
    pen.lineWidth = 3;
    pen.strokeText(text, x, baseline);
    pen.fillStyle = style.colour ?? "#000000";
    pen.fillText(text, x, baseline);
  }

  #fill(radius, colour) {
    this.pen.closePath();
    this.pen.fillStyle = colour;
    this.pen.fill();
    if (isOutlined(radius, colour)) this.#outline(OUTLINE, 0.6);
  }

  #outline(colour, width) {
    this.pen.strokeStyle = colour;
    this.pen.lineWidth = width;
    this.pen.stroke();
  }
}

const short = (value) => (typeof value === "number" ? Math.round(100 * value) / 100 : value);
const pair = (x, y) => `${short(x)},${short(y)}`;

// It builds elements and never markup, so no text can become anything else.
export class SvgPainter {
  constructor(width, height) {
    this.root = this.#add("svg", { width, height, viewBox: `0 0 ${pair(width, height)}` });
    this.root.setAttribute("font-family", FONT);
    this.group = this.root;
  }

  get source() {
    return new XMLSerializer().serializeToString(this.root);
  }

  layer(name, paint) {
    this.#inGroup({ id: name }, paint);
  }

  lowered(by, paint) {
    this.#inGroup({ transform: `translate(0 ${by})` }, paint);
  }

  box(x, y, width, height, fill) {
    this.#add("rect", { x, y, width, height, fill });
  }

  lines(ends, { colour, width, dashed }) {
    const steps = [];
    for (let at = 0; at < ends.length; at += 4) {
      steps.push(`M${pair(ends[at], ends[at + 1])}L${pair(ends[at + 2], ends[at + 3])}`);
    }
    const finish = dashed ? { "stroke-dasharray": DASHES } : { "stroke-linecap": "round" };
    this.#add("path", { d: steps.join(""), stroke: colour, "stroke-width": width, ...finish });
  }

  mark(x, y, radius, colour, corners = []) {
    const points = corners.map(([right, up]) => pair(x + right * radius, y - up * radius));
    if (corners.length) this.#fill("polygon", { points: points.join(" ") }, radius, colour);
    else this.#fill("circle", { cx: x, cy: y, r: radius }, radius, colour);
  }

  slice(x, y, radius, colour, from, to) {
    const rim = (turn) =>
      pair(x + radius * Math.sin(2 * Math.PI * turn), y - radius * Math.cos(2 * Math.PI * turn));
    const arc = (turn) => `A${pair(radius, radius)} 0 0 1 ${rim(turn)}`;
    const d = `M${pair(x, y)}L${rim(from)}${arc((from + to) / 2)}${arc(to)}Z`;
    this.#fill("path", { d }, radius, colour);
  }

  disc(x, y, radius, fill) {
    this.#add("circle", { cx: x, cy: y, r: radius, fill });
  }

  ring(x, y, radius, stroke) {
    this.#add("circle", { cx: x, cy: y, r: radius, fill: "none", stroke, "stroke-width": 2 });
  }

  text(text, x, y, { size = 11, bold = false, colour = "#000000" } = {}) {
    const halo = { stroke: "#ffffff", "stroke-width": 3, "stroke-linejoin": "round" };
    const font = { "font-size": size, "font-weight": bold ? "bold" : "normal", fill: colour };
    const place = { x, y: y + 0.35 * size, "paint-order": "stroke" };
    this.#add("text", { ...place, ...font, ...halo }).textContent = text;
  }

  #inGroup(attributes, paint) {
    const outer = this.group;
    this.group = this.#add("g", attributes);
    paint();
    this.group = outer;
  }

  #fill(tag, attributes, radius, fill) {
    const outline = isOutlined(radius, fill) ? { stroke: OUTLINE, "stroke-width": 0.6 } : {};
    this.#add(tag, { ...attributes, fill, ...outline });
  }

  #add(tag, attributes) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, short(value));
    this.group?.append(node);
    return node;
  }
}
