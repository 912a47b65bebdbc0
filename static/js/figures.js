// The button "Full values" shows every digit of each <data class="figure">. The choice lasts for the browser's tab.
const KEY = "full-values";
const button = document.getElementById("full-values");
const roundedTexts = new WeakMap();
const newFigures = new MutationObserver(showFull); // live regions and panels bring them

function showFull() {
  for (const figure of document.querySelectorAll("data.figure")) {
    if (roundedTexts.has(figure)) continue;
    roundedTexts.set(figure, figure.textContent);
    figure.textContent = figure.value.replace(/e\+?(-?)0*/, "E$1");
  }
}

function showRounded() {
  for (const figure of document.querySelectorAll("data.figure")) {
    if (!roundedTexts.has(figure)) continue;
    figure.textContent = roundedTexts.get(figure);
    roundedTexts.delete(figure);
  }
}

function choose(full) {
  button.ariaPressed = String(full);
  sessionStorage.setItem(KEY, String(full));
  if (full) {
    showFull();
    newFigures.observe(document.body, { childList: true, subtree: true });
  } else {
    newFigures.disconnect();
    showRounded();
  }
}

button.addEventListener("click", () => choose(button.ariaPressed !== "true"));
if (sessionStorage.getItem(KEY) === "true") choose(true);
