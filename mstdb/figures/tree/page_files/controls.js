// Where the page starts. Every action changes a control, and `update` makes the rest follow.

import { steer, ZOOM_STEP } from "./camera.js";
import { getChoices, readChoices, setChoices, stops, unseen } from "./choices.js";
import { clusterTitle, nodesIn, trackedClusters } from "./clusters.js";
import { showDetails } from "./details.js";
import { button, byId, element, growingList } from "./elements.js";
import { data, isNew, members, nEdges, nNodes, state } from "./model.js";
import { showLegend, showTip } from "./panel.js";
import { marksOf, Picture } from "./picture.js";
import { printAsSheet, saveCluster, savePng, saveSvg } from "./saving.js";
import { asksForCluster, findClusters } from "./search.js";
import { Stage } from "./stage.js";
import { counted, whole } from "./words.js";

const FIRST_MATCHES = 8;
const FINGER = 14; // pixels by which a tap may miss
const stage = new Stage(byId("canvas"), { onMove: () => point(null), onPaint: showLegend });
const on = (id, type, listener) => byId(id).addEventListener(type, listener);
let listed = {}; // what the list of matches was made for

function update() {
  readChoices();
  showMatches();
  showDetails({ visit, setRouteEnd, close, saveCluster, showCluster });
  stage.repaint();
}

// Highlight and describe what is at the pointer, and return it.
function point(event) {
  const isFinger = event?.pointerType === "touch";
  const { offsetX: x, offsetY: y } = event ?? {};
  const target = event && new Picture(stage.camera).hit(x, y, isFinger ? FINGER : undefined);
  // A tap on a node opens its details, so a tip would only hide the tree.
  const shown = isFinger && target?.mark !== undefined ? null : target;
  showTip(shown, x, y);
  stage.point(shown);
  return target;
}

function tap(event) {
  const node = members[point(event)?.mark]?.[0] ?? null;
  if (event.shiftKey && node !== null && state.selected !== null) {
    byId("from").value = data.labels[state.selected];
    setRouteEnd("to", node);
  } else {
    unseen.selected = node;
    update();
  }
}

function select(node) {
  unseen.selected = node;
  update();
  byId("details").focus({ preventScroll: true });
}

function visit(node) {
  stage.camera.show(data.mark[node]);
  select(node);
}

function close() {
  const hadFocus = byId("details").contains(document.activeElement);
  unseen.selected = null;
  point(null);
  update();
  // On a phone, the focus in a field would bring up the keyboard.
  if (hadFocus) byId(matchMedia("(pointer: coarse)").matches ? "canvas" : "search").focus();
}

const showCluster = () => stage.camera.showAll(marksOf(state.fellows));

function visitCluster({ clusters, number }) {
  if (clusters !== state.clusters) setThreshold(clusters.threshold);
  select(nodesIn(clusters, number)[0]);
  showCluster();
}

function setRouteEnd(end, node) {
  byId(end).value = data.labels[node];
  update();
  // On a phone, the details hide the route's fields and its result.
  if (!byId("controls").offsetHeight) close();
  byId("route").scrollIntoView({ block: "nearest" });
}

// A user who has chosen no colours wants to see the clusters.
function setThreshold(threshold) {
  byId("threshold").value = threshold ?? "";
  unseen.kept = threshold === null ? 0 : nEdges;
  byId("colour").value ||= "cluster";
}

function showMatches() {
  const { words, matches, clusters } = state;
  if (listed.words === words && listed.clusters === clusters) return;
  listed = { words, clusters };
  const found = findClusters(words, clusters);
  const toCluster = (match) => {
    const { threshold, sizes } = match.clusters;
    const at = threshold === null ? "" : ` at ${threshold}`;
    const size = counted(sizes.get(match.number), "node");
    const text = `${clusterTitle(match.clusters, match.number)}${at} (${size})`;
    return button(text, () => visitCluster(match));
  };
  const toNode = (node) => button(data.labels[node], () => visit(node));
  const lists = [
    growingList(matches, toNode, FIRST_MATCHES),
    growingList(found, toCluster, FIRST_MATCHES),
  ];
  const isForCluster = asksForCluster(words);
  const isLabel = data.labels[matches[0]] === words.trim();
  if (!isLabel && (isForCluster || !/^\s*\d+\s*$/.test(words))) lists.reverse();
  byId("matches").replaceChildren(...lists.filter((list) => list.firstChild));

  const counts = [counted(matches.length, "node"), counted(found.length, "cluster")];
  if (!found.length && !isForCluster) counts.pop();
  else if (!matches.length) counts.shift();
  const hint = isForCluster && !found.length && !clusters ? " Set a threshold first." : "";
  byId("found").textContent = words.trim() ? `Found ${counts.join(" and ")}.${hint}` : "";
}

function listen() {
  const camera = stage.camera;
  steer(camera, byId("canvas"), { hover: point, tap });
  on("zoom-in", "click", () => camera.zoom(ZOOM_STEP));
  on("zoom-out", "click", () => camera.zoom(1 / ZOOM_STEP));
  on("fit", "click", () => camera.fit());
  on("save-svg", "click", () => saveSvg(camera));
  on("save-png", "click", () => savePng(camera));
  printAsSheet(camera);
  on("search", "keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    byId("matches").querySelector("button")?.click();
  });
  on("slider", "input", ({ target }) => setThreshold(stops[target.value]));
  on("threshold", "input", ({ target }) => {
    unseen.kept = nEdges;
    if (target.value.trim()) byId("colour").value ||= "cluster";
  });
  on("controls", "input", update);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && close());
}

// After Back, a browser may run the page anew. It then opens as the user left it.
function keepForBack() {
  const key = `mstdb ${byId("data").dataset.digest}`;
  const attempt = (useStorage) => {
    try {
      return useStorage(sessionStorage);
    } catch {
      return null; // a frame in a report or a notebook has no storage
    }
  };
  const isBack = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
  const left = isBack && attempt((storage) => JSON.parse(storage.getItem(key)));
  if (left) {
    setChoices(left.choices);
    stage.camera.restore(left.view);
  }
  window.addEventListener("pagehide", () => {
    const now = JSON.stringify({ choices: getChoices(), view: stage.camera.view });
    attempt((storage) => storage.setItem(key, now));
  });
  // If a browser has filled in the controls after all, the picture follows them.
  window.addEventListener("pageshow", () => setTimeout(update));
}

function fillControls() {
  const parts = nNodes - nEdges > 1 ? `, ${counted(nNodes - nEdges, "component")}` : "";
  byId("summary").textContent = `${counted(nNodes, "node")}, ${counted(nEdges, "edge")}${parts}`;
  byId("colour").append(
    ...data.columns.map(({ name }, value) => element("option", name, { value })),
  );
  // A phone's keys for decimals have no minus sign.
  if (data.weight.every((weight) => weight >= 0)) byId("threshold").inputMode = "decimal";
  byId("slider").max = stops.length - 1;
  const toThreshold = ({ threshold }) =>
    button(String(threshold), () => {
      setThreshold(threshold);
      update();
    });
  byId("tracked").append("Tracked:", ...trackedClusters.map(toThreshold));
  byId("tracked").hidden = !trackedClusters.length;
  byId("new-switch").hidden = !isNew.size;
  byId("ties").disabled = !data.tied;
  const nTied = data.tied ? whole(data.tied.filter(Boolean).length) : "not known";
  byId("ties-text").append(` (${nTied})`);
  byId("support-switch").hidden = !data.support;
  if (!data.support) byId("support-choice").remove();
  if (!data.margin) byId("margin-choice").remove();
}

fillControls();
setChoices(data.start);
keepForBack();
listen();
update();
