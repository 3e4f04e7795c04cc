"use strict";
const traces = [...document.querySelectorAll(".trace")].map((box) => ({
  list: box.querySelector("ol"),
  counter: box.querySelector("output"),
  at: 0,
}));

function show(trace, wanted) {
  const steps = trace.list.children;
  if (steps.length === 0) return;
  steps[trace.at].removeAttribute("aria-current");
  trace.at = Math.max(0, Math.min(wanted, steps.length - 1));
  const step = steps[trace.at];
  step.setAttribute("aria-current", "step");
  trace.counter.textContent = `step ${trace.at} of ${steps.length - 1}`;
  // Only the column scrolls, so that the page stays where the reader put it.
  const margin = Math.max(0, (trace.list.clientHeight - step.offsetHeight) / 2);
  trace.list.scrollTop = step.offsetTop - margin;
}

// A column that has ended waits there until the others have come back to its last step.
function moveAll(by) {
  const furthest = Math.max(...traces.map((trace) => trace.at));
  for (const trace of traces) {
    const hasEnded = trace.at === trace.list.children.length - 1 && trace.at < furthest;
    show(trace, by === -1 && hasEnded ? trace.at : trace.at + by);
  }
}

const together = { ArrowRight: 1, ArrowLeft: -1, Home: -Infinity, End: Infinity };
const alone = { ArrowDown: 1, ArrowUp: -1 };

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  // In the source and the derivations, the keys scroll.
  if (event.target.closest?.("pre, .proof")) return;
  const trace = traces.find(({ list }) => list === event.target);
  if (trace && event.key in alone) show(trace, trace.at + alone[event.key]);
  else if (event.key in together) moveAll(together[event.key]);
  else return;
  event.preventDefault();
});

for (const button of document.querySelectorAll("button[data-key]")) {
  button.addEventListener("click", () => moveAll(together[button.dataset.key]));
}
for (const trace of traces) {
  trace.list.addEventListener("click", (event) => {
    const index = [...trace.list.children].indexOf(event.target.closest("li"));
    if (index >= 0) show(trace, index);
  });
  show(trace, 0);
}
document.getElementById("controls").hidden = false;
