// Pieces of the page. Users' text goes into text nodes and nowhere else.

import { whole } from "./words.js";

const MOST_AT_ONCE = 1000;

export const byId = (id) => document.getElementById(id);

export function element(tag, children, properties = {}) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...[children].flat());
  return node;
}

export const button = (text, onclick, properties = {}) =>
  element("button", text, { type: "button", onclick, ...properties });

export const note = (text) => element("p", text, { className: "note" });

export function factList(facts) {
  const items = facts.flatMap(([name, value]) => [element("dt", name), element("dd", value)]);
  return element("dl", items);
}

// Return a list that shows its `first` items, and a button that brings the rest.
export function growingList(items, makeItem, first) {
  const list = element("div", [], { className: "chips" });
  const grow = (from, to) => {
    const added = items.slice(from, to).map((item) => makeItem(item));
    list.append(...added);
    const rest = items.length - to;
    if (rest > 0) {
      const text =
        rest > MOST_AT_ONCE
          ? `Show ${whole(MOST_AT_ONCE)} of the other ${whole(rest)}`
          : `Show all ${whole(items.length)}`;
      const onclick = ({ currentTarget }) => {
        currentTarget.remove();
        grow(to, to + MOST_AT_ONCE)?.focus();
      };
      list.append(button(text, onclick, { className: "more" }));
    }
    return added[0];
  };
  grow(0, items.length === first + 1 ? items.length : first);
  return list;
}
