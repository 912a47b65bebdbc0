// A text box with a list of choices: arrows move, Enter or Tab takes the marked one, Escape closes.
//
// <div class="combobox"> holds the text input, a listbox, and optionally a hidden input for the choice's `data-value`.
// With `data-filter` the options are fixed and narrowed here; otherwise htmx fills the listbox as the person types.
const parts = (element) => {
  const box = element.closest?.(".combobox");
  return box && { box, input: box.querySelector("[role=combobox]"), list: box.querySelector("[role=listbox]") };
};
const options = (list) => [...list.querySelectorAll("[role=option]:not([hidden])")];
const marked = (list) => list.querySelector("[aria-selected=true]");

function mark({ input, list }, option) {
  marked(list)?.removeAttribute("aria-selected");
  input.removeAttribute("aria-activedescendant");
  if (!option) return;
  option.id ||= `${list.id}-${[...list.children].indexOf(option)}`;
  option.ariaSelected = "true";
  input.setAttribute("aria-activedescendant", option.id);
  option.scrollIntoView({ block: "nearest" });
}

function show(combo, open) {
  combo.list.hidden = !open || !options(combo.list).length;
  combo.input.ariaExpanded = String(!combo.list.hidden);
  if (combo.list.hidden) mark(combo, null);
}

function choose(combo, option) {
  const hidden = combo.box.querySelector("input[type=hidden]");
  combo.input.value = option.dataset.text;
  if (hidden) hidden.value = option.dataset.value ?? "";
  show(combo, false);
  combo.input.dispatchEvent(new CustomEvent("change", { bubbles: true, detail: option }));
}

// "v l" finds "very likely". A word is marked for the taking only when it is the one match: never guess a rating.
function narrow(combo, text) {
  const typed = text.toLowerCase().split(/\s+/).filter(Boolean);
  for (const option of combo.list.children) {
    const words = option.dataset.text.split(" ");
    option.hidden = !typed.every((part, index) => words[index]?.startsWith(part));
  }
  show(combo, true);
  mark(combo, typed.length && options(combo.list).length === 1 ? options(combo.list)[0] : null);
}

document.addEventListener("focusin", ({ target }) => {
  const combo = parts(target);
  if (combo?.box.hasAttribute("data-filter") && target === combo.input) narrow(combo, "");
});

document.addEventListener("focusout", ({ target }) => {
  const combo = parts(target);
  if (combo) show(combo, false);
});

document.addEventListener("input", ({ target }) => {
  const combo = parts(target);
  if (!combo) return;
  const hidden = combo.box.querySelector("input[type=hidden]");
  if (hidden) hidden.value = "";
  if (combo.box.hasAttribute("data-filter")) narrow(combo, target.value);
  else mark(combo, null);
});

// A late answer must not take away the choice that the person has already moved to.
let markedBeforeSwap;
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const combo = parts(detail.target);
  if (combo) markedBeforeSwap = marked(combo.list)?.textContent;
});

document.addEventListener("htmx:afterSwap", ({ detail }) => {
  const combo = parts(detail.target);
  if (!combo) return;
  show(combo, document.activeElement === combo.input);
  if (!combo.list.hidden) mark(combo, options(combo.list).find((option) => option.textContent === markedBeforeSwap));
});

document.addEventListener("mousedown", (event) => {
  const option = event.target.closest?.(".combobox [role=option]");
  if (!option) return;
  event.preventDefault(); // keeps the focus in the text box
  choose(parts(option), option);
});

document.addEventListener("keydown", (event) => {
  const combo = parts(event.target);
  if (!combo) return;
  const option = marked(combo.list);
  if (event.key === "ArrowDown" || event.key === "ArrowUp") {
    event.preventDefault();
    show(combo, true);
    const all = options(combo.list);
    const at = all.indexOf(option);
    mark(combo, event.key === "ArrowDown" ? all[(at + 1) % all.length] : all.at(Math.max(at, 0) - 1));
  } else if (event.key === "Escape") {
    show(combo, false);
  } else if (event.key === "Enter" || event.key === "Tab") {
    if (event.key === "Enter") event.preventDefault(); // Enter in a list never saves the form
    if (option) choose(combo, option);
    if (document.activeElement !== event.target) event.preventDefault(); // the choice has moved the focus itself
  }
}, true);
