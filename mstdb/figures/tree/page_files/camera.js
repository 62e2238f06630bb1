// Which part of the tree is in view, and the mouse, fingers and keys that change it.

import { clamp, data } from "./model.js";

const FIT_MARGIN = 44;
const WIDEST_SPACING = 70; // pixels between near nodes, at which a small tree stops growing
const CLEAR_SPACING = 24; // the same, at which labels find room
const DRAG_FROM = 5; // pixels: less is a click
const KEY_STEP = 60;
export const ZOOM_STEP = 1.5;

// The point (x, y) of the tree lies at the pixel (left + scale x, top − scale y).
export class Camera {
  scale = 1;
  left = 0;
  top = 0;
  width = 0;
  height = 0;
  #isFitted = true;

  constructor(onMove) {
    this.onMove = onMove;
  }

  resize(width, height) {
    this.left += (width - this.width) / 2;
    this.top += (height - this.height) / 2;
    Object.assign(this, { width, height });
    if (this.#isFitted) this.fit();
  }

  fit() {
    this.#fill(...data.frame.flat());
    this.#isFitted = true;
  }

  // Put a mark in the middle, near enough to read the labels around it.
  show(mark) {
    this.#lookAt(data.x[mark], data.y[mark], Math.max(this.scale, CLEAR_SPACING / data.spacing));
  }

  showAll(marks) {
    const bounds = (places) =>
      marks.reduce(
        ([low, high], mark) => [Math.min(low, places[mark]), Math.max(high, places[mark])],
        [Infinity, -Infinity],
      );
    const [[west, east], [south, north]] = [bounds(data.x), bounds(data.y)];
    this.#fill(west, south, east, north);
  }

  // What is in view, as a plain value that `restore` takes. Null stands for the whole tree.
  get view() {
    const [x, y] = [this.width / 2 - this.left, this.top - this.height / 2];
    return this.#isFitted ? null : [x / this.scale, y / this.scale, this.scale];
  }

  restore(view) {
    if (view) this.#lookAt(...view);
  }

  pan(right, down) {
    this.#move(this.left + right, this.top + down, this.scale);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = clamp(
      this.scale * factor,
      this.#scaleFor(...data.frame.flat()) / 4,
      20_000 / data.spacing,
    );
    const grown = scale / this.scale;
    this.#move(x + (this.left - x) * grown, y + (this.top - y) * grown, scale);
  }

  #scaleFor(west, south, east, north) {
    const room = (side) => Math.max(side - 2 * FIT_MARGIN, side / 2, 1);
    const fills = Math.min(room(this.width) / (east - west), room(this.height) / (north - south));
    // Where edges are to scale, marks grow with the zoom.
    return Math.min(fills, (data.scaleBars ? 1.5 * CLEAR_SPACING : WIDEST_SPACING) / data.spacing);
  }

  #fill(west, south, east, north) {
    this.#lookAt((west + east) / 2, (south + north) / 2, this.#scaleFor(west, south, east, north));
  }

  #lookAt(x, y, scale) {
    this.#move(this.width / 2 - scale * x, this.height / 2 + scale * y, scale);
  }

  #move(left, top, scale) {
    Object.assign(this, { left, top, scale });
    this.#isFitted = false;
    this.onMove();
  }
}

// `hover` and `tap` take the pointer's event. `hover` takes null when the pointer leaves.
export function steer(camera, canvas, { hover, tap }) {
  const pointers = new Map();
  let travel = 0;
  const grip = () => {
    const [a, b = a] = pointers.values();
    return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y) };
  };
  const note = (event) => pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    travel = pointers.size ? Infinity : 0;
    note(event);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return hover(event);
    const before = grip();
    note(event);
    const now = grip();
    travel += Math.hypot(now.x - before.x, now.y - before.y);
    camera.pan(now.x - before.x, now.y - before.y);
    if (before.spread && now.spread) camera.zoom(now.spread / before.spread, now.x, now.y);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travel < DRAG_FROM) tap(event);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hover(null));

  const turnWheel = (event) => {
    // In a report or a notebook the wheel scrolls the page, until the user clicks on the tree.
    const isInUse = document.hasFocus() && document.activeElement === canvas;
    if (window.parent !== window && !isInUse && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    camera.zoom(Math.exp(-clamp(pixels, -300, 300) / 400), event.offsetX, event.offsetY);
  };
  canvas.addEventListener("wheel", turnWheel, { passive: false });

  const keys = {
    ArrowLeft: () => camera.pan(KEY_STEP, 0),
    ArrowRight: () => camera.pan(-KEY_STEP, 0),
    ArrowUp: () => camera.pan(0, KEY_STEP),
    ArrowDown: () => camera.pan(0, -KEY_STEP),
    "+": () => camera.zoom(ZOOM_STEP),
    "=": () => camera.zoom(ZOOM_STEP),
    "-": () => camera.zoom(1 / ZOOM_STEP),
    0: () => camera.fit(),
  };
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  });
}
