// The entry form: start at the first field that is not filled in, and open "New reference" when the list offers it.
const form = document.getElementById("entry-form");

if (!form.querySelector("[aria-invalid=true]")) {
  const empty = ["id_cause", "id_effect", "id_reference_text"].map((id) => document.getElementById(id)).find((input) => input && !input.value);
  (empty ?? form.elements.statement).focus();
}

form.addEventListener("change", ({ detail: option }) => {
  const title = option?.dataset?.newReference;
  if (title === undefined) return;
  document.getElementById("new-reference").open = true;
  form.elements.new_title.value ||= title;
  form.elements.new_title.focus(); // at once: a timer can fire after the next keys, and shift them by a field
});
