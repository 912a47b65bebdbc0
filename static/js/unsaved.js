// Guards unsaved work in every form that posts. Leaving it asks first, and Back or a reload brings all of it back.
//
// A draft is kept in the page's entry in the tab's history, where the browser would keep some of the fields itself.
// It holds the version that the person saw, so a colleague's change in the meantime is still a conflict. It never holds
// a password, a file, or the text around the fields, and it is put back only for the person who typed it.
//
// Templates can say two things:
//   data-unsaved   on or in a form: the server drew it from values that are not stored.
//   data-redrawn   on a form whose fields come and go: its draft holds its markup too, so it must show no narrative.
import { controlsIn, edited, setValues, valuesOf } from "./controls.js";

const KEEP_AFTER_MS = 400; // Safari allows a page 100 changes to its history in 30 seconds
const user = document.body.dataset.user;
let sent = null; // the form that is on its way to the server
let keepTimer = null;

function guardedForms(root = document) {
  const forms = [...root.querySelectorAll("form[method=post]")];
  return forms.filter((form) => !form.querySelector("[type=password]"));
}

// The fields that hold a person's work. Ticks that only select rows do not, nor does the version that a review names.
function workIn(form) {
  const selections = [...form.querySelectorAll("[data-select-all]")].map((box) => box.dataset.selectAll);
  const others = ["", "csrfmiddlewaretoken", ...selections];
  return controlsIn(form).filter((each) => !others.includes(each.name) && !each.matches("[type=file], [data-seen]"));
}

function isUnsaved(form) {
  if (form.matches("[data-unsaved]") || form.querySelector("[data-unsaved]")) return true;
  const controls = workIn(form);
  const refused = form.querySelector("[data-refused]") && controls.some((each) => each.type !== "hidden" && each.value);
  return Boolean(refused) || controls.some(edited);
}

// What tells a form from the others on its page, also when the page is loaded again.
function keyOf(form) {
  const firstField = workIn(form).find((control) => control.type !== "hidden");
  return form.getAttribute("id") ?? `${form.getAttribute("action") ?? ""} ${firstField?.name}`;
}

function store(drafts) {
  try {
    history.replaceState({ ...history.state, user, drafts }, "", location.href);
  } catch {
    // The browser has no room for it. The question on leaving still guards the work.
  }
}

function keep() {
  clearTimeout(keepTimer);
  if (document.querySelector("[data-handed-back]")) return;
  const drafts = [];
  for (const form of guardedForms().filter(isUnsaved)) {
    const markup = form.matches("[data-redrawn]") ? form.innerHTML : null;
    drafts.push({ key: keyOf(form), values: valuesOf(workIn(form)), markup, sent: form === sent });
  }
  if (drafts.length || history.state?.drafts?.length) store(drafts);
}

function keepSoon() {
  clearTimeout(keepTimer);
  if (!sent) keepTimer = setTimeout(keep, KEEP_AFTER_MS);
}

// The browser would put back only some fields, and so mix new values with old ones.
function stopBrowserRestoring() {
  for (const form of guardedForms()) form.setAttribute("autocomplete", "off");
}

function putBack(form, draft) {
  if (draft.markup) form.innerHTML = draft.markup;
  const controls = workIn(form);
  setValues(controls, draft.values);
  for (const control of controls.filter(edited)) control.closest("details")?.setAttribute("open", "");
  if (draft.markup) form.dataset.unsaved = "";
}

// Shows the notice with this id. Its button loads the page again with `drafts`.
function offer(id, drafts) {
  const notice = document.getElementById(id);
  notice.hidden = false;
  notice.querySelector("button").onclick = () => {
    removeEventListener("beforeunload", beforeLeaving);
    clearTimeout(keepTimer);
    store(drafts);
    location.reload();
  };
}

// Puts back the drafts of this entry in the history. A script that moves through the history itself calls it too.
export function restore() {
  for (const notice of document.querySelectorAll(".notice.draft")) notice.hidden = true;
  const drafts = history.state?.user === user ? (history.state?.drafts ?? []) : [];
  for (const draft of drafts) {
    const form = guardedForms().find((each) => keyOf(each) === draft.key);
    if (!form || isUnsaved(form)) continue;
    if (draft.sent) {
      // It was probably saved. Putting it back unasked would invite saving it twice.
      offer("draft-sent", drafts.map((each) => ({ ...each, sent: false })));
    } else {
      putBack(form, draft);
      offer("draft-restored", []);
    }
  }
}

function beforeLeaving(event) {
  if (!guardedForms().some((form) => form !== sent && isUnsaved(form))) return;
  keep();
  event.preventDefault();
  sent = null; // the person may choose to stay
}

// For a script that is about to replace `part` of the page: whether its forms are saved, or may be given up.
export function mayReplace(part) {
  if (!guardedForms(part).some(isUnsaved)) return true;
  keep();
  return confirm("What you typed here is not saved. Leave it?");
}

for (const kind of ["input", "change"]) {
  document.addEventListener(kind, () => {
    sent = null;
    keepSoon();
  });
}
document.addEventListener("live:replaced", stopBrowserRestoring);
document.addEventListener("htmx:afterSwap", ({ detail }) => {
  stopBrowserRestoring();
  if (detail.requestConfig.verb === "post") keepSoon();
});
addEventListener("submit", (event) => {
  if (event.defaultPrevented) return;
  sent = event.target;
  keep();
});
addEventListener("beforeunload", beforeLeaving);

stopBrowserRestoring();
restore();
// A form that came back refused or redrawn is kept at once. That also lets Back return to it without posting again.
if (guardedForms().some(isUnsaved)) keep();
