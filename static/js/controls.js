// Reading and setting the fields of a form.

export const controlsIn = (root) => [...root.querySelectorAll("input, textarea, select")];

const isTickable = (control) => control.type === "checkbox" || control.type === "radio";

// Whether a field differs from what the server sent.
export function edited(control) {
  if (control.type === "hidden") return false;
  if (isTickable(control)) return control.checked !== control.defaultChecked;
  if (control.tagName === "SELECT") {
    return control.selectedIndex !== Math.max(0, [...control.options].findIndex((option) => option.defaultSelected));
  }
  return control.value !== control.defaultValue;
}

// The [name, value] pairs that these fields would send.
export function valuesOf(controls) {
  const sending = controls.filter((control) => !isTickable(control) || control.checked);
  return sending.map((control) => [control.name, control.value]);
}

// The reverse of `valuesOf`. Fields that share a name take its values in order.
export function setValues(controls, pairs) {
  const byName = new Map();
  for (const [name, value] of pairs) byName.set(name, [...(byName.get(name) ?? []), value]);
  for (const control of controls) {
    const values = byName.get(control.name) ?? [];
    if (isTickable(control)) control.checked = values.includes(control.value);
    else if (values.length) setValue(control, values.shift());
  }
}

function setValue(control, value) {
  if (control.tagName === "SELECT" && ![...control.options].some((option) => option.value === value)) {
    control.add(new Option("No longer offered: choose another", value));
  }
  control.value = value;
}
