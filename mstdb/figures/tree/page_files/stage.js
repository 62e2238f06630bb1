// The canvas on the page.

import { Camera } from "./camera.js";
import { nMarks } from "./model.js";
import { CanvasPainter } from "./painters.js";
import { Picture } from "./picture.js";

const MOST_MARKS_PER_FRAME = 2000;
const REST = 150; // milliseconds without a move, after which a large tree is painted again

// A large tree takes too long to paint for each frame. While it moves, its last painting moves.
export class Stage {
  camera = new Camera(() => this.#moved());
  #painting = document.createElement("canvas");
  #painted = null; // the picture on the painting, or null if the user's choices have changed
  #screen = null;
  #pointed = null;
  #awaitsFrame = false;
  #rest = 0;

  constructor(canvas, { onMove, onPaint }) {
    Object.assign(this, { canvas, onMove, onPaint });
    new ResizeObserver(() => {
      const { clientWidth, clientHeight } = canvas;
      if (!clientWidth || !clientHeight) return; // hidden, as it is in print
      this.#screen = new CanvasPainter(canvas, clientWidth, clientHeight, devicePixelRatio);
      this.camera.resize(clientWidth, clientHeight);
      this.repaint();
    }).observe(canvas);
  }

  repaint() {
    clearTimeout(this.#rest);
    this.#painted = null;
    this.#askForFrame();
  }

  // `target` is a mark or an edge, as `Picture.hit` gives it, or null.
  point(target) {
    this.#pointed = target;
    this.#askForFrame();
  }

  #moved() {
    this.onMove();
    if (nMarks <= MOST_MARKS_PER_FRAME) return this.repaint();
    clearTimeout(this.#rest);
    this.#rest = setTimeout(() => this.repaint(), REST);
    this.#askForFrame();
  }

  #askForFrame() {
    this.canvas.setAttribute("aria-busy", "true");
    if (this.#awaitsFrame) return;
    this.#awaitsFrame = true;
    requestAnimationFrame(() => {
      this.#awaitsFrame = false;
      if (this.#screen) this.#show(new Picture(this.camera));
    });
  }

  #show(now) {
    const { width, height } = now;
    if (!this.#painted) {
      now.paint(new CanvasPainter(this.#painting, width, height, devicePixelRatio));
      this.#painted = now;
      this.onPaint(now);
    }
    const grown = now.scale / this.#painted.scale;
    const left = now.left - grown * this.#painted.left;
    const top = now.top - grown * this.#painted.top;
    const screen = this.#screen;
    screen.box(0, 0, width, height, "#ffffff");
    screen.pen.drawImage(this.#painting, left, top, grown * width, grown * height);
    const { mark, edge } = this.#pointed ?? {};
    if (mark !== undefined) now.ring(screen, mark, "#000000");
    if (edge !== undefined) screen.lines(now.ends(edge), { colour: "#000000", width: 2.5 });
    this.canvas.setAttribute("aria-busy", String(grown !== 1 || left !== 0 || top !== 0));
  }
}
