// Keeps an open page current. It polls the project's pulse; when that moves, it fetches the page again and replaces
// each region marked `data-live` whose content changed, unless a form in that region is in use.
// A crowded server asks for a slower pace (dtbase/core/pacing.py); a page that has to wait says that it is behind.
// benchmarks/load_browser.py acts as this script does, and reads its constants.
import { controlsIn, edited } from "./controls.js";

const POLL_MS = 400;
const EXPECTANT_POLL_MS = 120; // for a moment after a change, since its result is about to follow
const EXPECTANT_FOR_MS = 2000;
const LONGEST_CLICK_MS = 1000;
const HIDDEN_POLL_MS = 4000;
const LONGEST_REST_MS = 20000;
const UNSAID_FOR_MS = 1000; // a refresh that comes sooner needs no notice
const body = document.body;
const served = new WeakMap(); // region -> its HTML as the server sent it, before any script touched it
let stamp = body.dataset.stamp;
let changedAt = -Infinity;
let fetchedAt = performance.now();
let shownFrom = new Date();
let cost = arrivalCost(); // how long the server took over this page
let delay = 0;
let hurried = false;
let noticeTimer = null;
let pollTimer = null; // null while a poll is under way
let postponed = null; // the latest page, while a region in use has yet to take it

const content = (region) => region.outerHTML.replace(/name="csrfmiddlewaretoken" value="\w*"/g, "");

function arrivalCost() {
  const [arrival] = performance.getEntriesByType("navigation");
  return arrival ? arrival.responseStart - arrival.requestStart : 0;
}

function remember(root) {
  for (const region of root.querySelectorAll("[data-live]")) served.set(region, content(region));
}

// An approval names the version that the reviewer saw. An input marked `data-seen` therefore keeps its first value
// until the person confirms, in the notice whose id `data-seen` gives, that they have read the change.
function keepSeenVersions(fresh) {
  for (const input of fresh.querySelectorAll("[data-seen]")) {
    const latest = input.value;
    input.value = document.getElementById(input.id)?.value ?? latest;
    if (input.value === latest) continue;
    const notice = fresh.querySelector(`#${input.dataset.seen}`);
    notice.hidden = false;
    notice.querySelector("button").addEventListener("click", () => {
      input.value = latest;
      notice.hidden = true;
    });
  }
}

function inUse(region) {
  const typing = (control) => control === document.activeElement && control.type !== "checkbox";
  return controlsIn(region).some((control) => typing(control) || edited(control));
}

// Replacing an element between the press and the release of a button would swallow the click.
let pressedAt = -Infinity;
addEventListener("pointerdown", () => (pressedAt = performance.now()), true);
addEventListener("click", () => (pressedAt = -Infinity), true);

function apply(page) {
  postponed = performance.now() - pressedAt < LONGEST_CLICK_MS ? page : null;
  if (postponed) return;
  for (const region of document.querySelectorAll("[data-live]")) {
    const source = page.getElementById(region.id);
    if (!source || content(source) === served.get(region)) continue;
    if (inUse(region)) {
      postponed = page;
      continue;
    }
    const fresh = document.importNode(source, true);
    served.set(fresh, content(source));
    keepSeenVersions(fresh);
    for (const details of region.querySelectorAll("details[id]")) {
      fresh.querySelector(`#${CSS.escape(details.id)}`)?.toggleAttribute("open", details.open);
    }
    const focused = region.contains(document.activeElement) && document.activeElement.id;
    region.replaceWith(fresh);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    htmx.process(fresh);
    fresh.dispatchEvent(new CustomEvent("live:replaced", { bubbles: true }));
  }
}

async function get(url) {
  const response = await fetch(url, { headers: { "HX-Request": "live" }, signal: AbortSignal.timeout(30000) });
  if (!response.ok) throw response;
  return response;
}

function sayBehind(behind) {
  const notice = document.getElementById("outdated");
  if (behind) {
    noticeTimer ??= setTimeout(() => {
      notice.querySelector("time").textContent = shownFrom.toLocaleTimeString();
      notice.hidden = false;
    }, UNSAID_FOR_MS);
  } else {
    clearTimeout(noticeTimer);
    noticeTimer = null;
    notice.hidden = true;
  }
}

async function refresh(latest) {
  const [asked, askedAt, from] = [location.href, performance.now(), new Date()];
  const response = await get(asked);
  const waited = performance.now() - askedAt;
  const html = await response.text();
  if (asked !== location.href) return;
  apply(new DOMParser().parseFromString(html, "text/html"));
  [stamp, cost, shownFrom, hurried] = [latest, waited, from, false];
  fetchedAt = changedAt = performance.now();
  sayBehind(false);
}

// A crowd is named by its first few.
function showPresent(names) {
  const present = document.getElementById("present");
  const named = names.length > 4 ? `${names.slice(0, 3).join(", ")} and ${names.length - 3} others` : names.join(", ");
  const text = named && `Also here: ${named}`;
  if (present && present.textContent !== text) present.textContent = text;
}

async function check() {
  const pulse = await (await get(body.dataset.pulse)).json();
  delay = pulse.delay;
  showPresent(pulse.present);
  if (postponed) apply(postponed);
  if (String(pulse.stamp) === stamp || !document.querySelector("[data-live]")) return;
  // A form's page has only its model's name to keep current, which is not worth a notice.
  sayBehind(Boolean(document.querySelector("main [data-live]")));
  const rested = performance.now() - fetchedAt >= Math.min(cost * pulse.rest, LONGEST_REST_MS);
  if (rested || hurried) await refresh(String(pulse.stamp));
}

function pause() {
  const expectant = performance.now() - changedAt < EXPECTANT_FOR_MS && document.querySelector("#result.behind");
  return (document.hidden ? HIDDEN_POLL_MS : expectant ? EXPECTANT_POLL_MS : POLL_MS) + delay;
}

function pollNow() {
  if (pollTimer === null) return;
  clearTimeout(pollTimer);
  poll();
}

function causeOf(failure) {
  if (failure.status === 401) return "You are signed out. Sign in again in another tab.";
  if (failure.status === 403) return "Your role no longer allows this page.";
  if (failure.status !== 404) return "The server does not answer.";
  const ofProject = new URL(failure.url).pathname === new URL(body.dataset.pulse, location.href).pathname;
  return ofProject ? "You are no longer a member of this project." : "What this page was about is no longer there.";
}

async function poll() {
  pollTimer = null;
  const offline = document.getElementById("offline");
  try {
    await check();
    offline.hidden = true;
  } catch (failure) {
    offline.textContent = `${causeOf(failure)} What this page shows may be out of date.`;
    offline.hidden = false;
  }
  pollTimer = setTimeout(poll, pause());
}

if (body.dataset.pulse) {
  remember(document);
  body.addEventListener("htmx:afterSwap", (event) => {
    remember(event.detail.target);
    if (event.detail.target.querySelector("[data-live]")) postponed = null;
  });
  document.querySelector("#outdated button").addEventListener("click", () => {
    hurried = true;
    pollNow();
  });
  document.addEventListener("visibilitychange", () => document.hidden || pollNow());
  pollTimer = setTimeout(poll, POLL_MS);
}
