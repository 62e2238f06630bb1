// Which parts of a picture hold a mark or a text already, so that a new text can keep off them.

import { clamp } from "./model.js";
import { textWidth } from "./painters.js";

const CELL = 2; // pixels
// A cell holds one of these, or the number of the one mark that is there.
const [EMPTY, SEVERAL_MARKS, TEXT] = [-1, -2, -3];

export class Room {
  constructor(width, height) {
    this.columns = Math.floor(width / CELL);
    this.rows = Math.floor(height / CELL);
    this.cells = new Int32Array(this.columns * this.rows).fill(EMPTY);
  }

  takeFor(mark, x, y, half) {
    this.#visit(x, y, half, half, (cell) => {
      this.cells[cell] = this.cells[cell] === EMPTY ? mark : SEVERAL_MARKS;
    });
  }

  // Write a text around the clearest of the centres that `places` gives for half its width.
  // It may touch its own `mark`. If it would touch another, it is left out unless it `mayCover`.
  write(painter, text, style, places, { mark = EMPTY, mayCover = false } = {}) {
    const [halfWidth, halfHeight] = [textWidth(text, style) / 2, 0.4 * style.size];
    const centres = places(halfWidth);
    const costs = centres.map(([x, y]) => this.#cost(x, y, halfWidth, halfHeight, mark));
    const least = Math.min(...costs);
    if (least === Infinity || (least > 0 && !mayCover)) return;
    const [x, y] = centres[costs.indexOf(least)];
    this.#visit(x, y, halfWidth + 2, halfHeight + 1, (cell) => {
      this.cells[cell] = TEXT;
    });
    if (style.hidesLine) {
      painter.box(
        x - halfWidth - 1,
        y - halfHeight - 2,
        2 * halfWidth + 2,
        2 * halfHeight + 4,
        "#ffffff",
      );
    }
    painter.text(text, x - halfWidth, y, style);
  }

  #cost(x, y, halfWidth, halfHeight, mark) {
    const fitsAcross = x >= halfWidth && x + halfWidth <= this.columns * CELL;
    if (!(fitsAcross && y >= halfHeight && y + halfHeight <= this.rows * CELL)) return Infinity;
    let cost = 0;
    this.#visit(x, y, halfWidth, halfHeight, (cell) => {
      if (this.cells[cell] === TEXT) cost = Infinity;
      else if (this.cells[cell] !== EMPTY && this.cells[cell] !== mark) cost++;
    });
    return cost;
  }

  #visit(x, y, halfWidth, halfHeight, act) {
    const left = clamp(Math.round((x - halfWidth) / CELL), 0, this.columns);
    const right = clamp(Math.round((x + halfWidth) / CELL), 0, this.columns);
    const bottom = clamp(Math.round((y + halfHeight) / CELL), 0, this.rows);
    for (let row = Math.max(0, Math.round((y - halfHeight) / CELL)); row < bottom; row++) {
      for (let column = left; column < right; column++) act(row * this.columns + column);
    }
  }
}
