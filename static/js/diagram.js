// Pan, zoom and selection in the causal diagram. The server draws it; this only moves the view box.
import { mayReplace, restore } from "./unsaved.js";

const canvas = document.querySelector(".canvas");
const svg = () => document.getElementById("diagram");
const storageKey = `diagram-view-${canvas.dataset.model}`;
const SMALLEST_SCALE = 0.02;
const LARGEST_SCALE = 3;
const READABLE_SCALE = 0.5;
const OPENING_SCALE = 0.7;
let view = JSON.parse(sessionStorage.getItem(storageKey)); // { x, y, scale } of the centre; null until the person moves it

function fitted() {
  const [width, height] = svg().dataset.size.split(" ").map(Number);
  const room = svg().getBoundingClientRect();
  return { x: width / 2, y: height / 2, scale: Math.min(room.width / (width || 1), room.height / (height || 1), 1.1) };
}

// The whole model if its names can then be read; otherwise the target, at the right, and what is near it.
function opening() {
  const whole = fitted();
  const anchor = svg().querySelector("a.factor.target") ?? svg().querySelector("a.factor");
  if (whole.scale >= READABLE_SCALE || !anchor) return whole;
  const { e: left, f: top } = anchor.transform.baseVal[0].matrix;
  const half = svg().getBoundingClientRect().width / 2 / OPENING_SCALE;
  return { x: Math.max(left + 220 - half, Math.min(half, whole.x)), y: top + 30, scale: OPENING_SCALE };
}

function show(next) {
  view = next;
  sessionStorage.setItem(storageKey, JSON.stringify(view));
  const { x, y, scale } = view ?? opening();
  const room = svg().getBoundingClientRect();
  const [width, height] = [room.width / scale, room.height / scale];
  svg().setAttribute("viewBox", `${x - width / 2} ${y - height / 2} ${width} ${height}`);
}

// (dx, dy) is the point that stays put, in pixels from the centre.
function zoom(factor, dx = 0, dy = 0) {
  const { x, y, scale } = view ?? opening();
  const next = Math.min(Math.max(scale * factor, SMALLEST_SCALE), LARGEST_SCALE);
  show({ x: x + dx / scale - dx / next, y: y + dy / scale - dy / next, scale: next });
}

function centreOn(element, scale) {
  const now = view ?? opening();
  const [room, box] = [svg().getBoundingClientRect(), element.getBoundingClientRect()];
  const offset = (low, size) => (box[low] + box[size] / 2 - room[low] - room[size] / 2) / now.scale;
  show({ x: now.x + offset("x", "width"), y: now.y + offset("y", "height"), scale: scale ?? now.scale });
}

function bringIntoView(element) {
  const [room, box] = [svg().getBoundingClientRect(), element.getBoundingClientRect()];
  if (box.right < room.left || box.left > room.right || box.bottom < room.top || box.top > room.bottom) centreOn(element);
}

function markSelection() {
  const id = document.querySelector("#panel [data-shows]")?.dataset.shows;
  for (const element of svg().querySelectorAll("a")) {
    element.classList.toggle("selected", element.id === id || Boolean(element.dataset.ends?.split(" ").includes(id)));
  }
  return id && document.getElementById(id);
}

function revealSelection() {
  const selected = markSelection();
  if (selected) bringIntoView(selected);
}

let drag = null;
let dragged = false;
canvas.addEventListener("pointerdown", (event) => {
  dragged = false;
  if (event.button === 0 && event.target.closest("#diagram")) drag = { left: event.clientX, top: event.clientY, ...(view ?? opening()) };
});
addEventListener("pointermove", (event) => {
  if (!drag) return;
  const [dx, dy] = [event.clientX - drag.left, event.clientY - drag.top];
  dragged ||= Math.hypot(dx, dy) > 4;
  if (dragged) show({ x: drag.x - dx / drag.scale, y: drag.y - dy / drag.scale, scale: drag.scale });
});
addEventListener("pointerup", () => {
  drag = null;
  setTimeout(() => (dragged = false));
});
canvas.addEventListener("dragstart", (event) => event.preventDefault());
canvas.addEventListener("wheel", (event) => {
  if (!event.target.closest("#diagram")) return;
  event.preventDefault();
  const room = svg().getBoundingClientRect();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  zoom(Math.exp(-pixels / 500), event.clientX - room.x - room.width / 2, event.clientY - room.y - room.height / 2);
}, { passive: false });

canvas.addEventListener("focusin", ({ target }) => {
  if (target.closest("#diagram") && !drag) bringIntoView(target);
});

document.getElementById("find-factor").addEventListener("input", ({ target }) => {
  const text = target.value.trim().toLowerCase();
  const factors = [...svg().querySelectorAll("a.factor")];
  const found = factors.filter((factor) => text && factor.querySelector("title").textContent.toLowerCase().includes(text));
  for (const factor of factors) factor.classList.toggle("found", found.includes(factor));
  if (found.length) centreOn(found[0], Math.max((view ?? opening()).scale, 0.9));
});

// A link marked `data-select` that stays on this page only changes the panel.
document.addEventListener("click", (event) => {
  const step = event.target.dataset?.zoom;
  if (step) return step === "fit" ? show(fitted()) : zoom(Number(step));
  const link = event.target.closest("[data-select]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const url = new URL(link.getAttribute("href"), location.href);
  if (dragged) return event.preventDefault();
  if (url.pathname !== location.pathname) return;
  event.preventDefault();
  if (!mayReplace(document.getElementById("panel"))) return;
  history.pushState(null, "", url);
  loadPanel();
});

async function loadPanel() {
  const panel = document.getElementById("panel");
  await htmx.ajax("GET", location.href, { source: panel, target: panel });
  panel.scrollTop = 0;
  restore();
}

addEventListener("popstate", loadPanel);
addEventListener("resize", () => show(view));
document.body.addEventListener("htmx:afterSwap", revealSelection);
document.body.addEventListener("live:replaced", () => {
  show(view);
  markSelection();
});
show(view);
revealSelection();
