"use strict";
// Repaints the picture from a frame. It sets attributes and text only, never markup.
const byId = (id) => document.getElementById(id);
const replay = JSON.parse(byId("frames").textContent);
const slider = byId("slider");
const button = byId("play");
const last = replay.frames.length - 1;
const nodes = byId("nodes").children;
const grounds = byId("grounds")?.children;
const pause = Math.min(700, Math.max(140, 12000 / replay.frames.length));
let shown = replay.frames[last];
let timer = null;

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

function show(index) {
  const frame = replay.frames[index];
  frame.styles.forEach((style, node) => {
    if (style === shown.styles[node]) return;
    const [fill, stroke, size, ground] = replay.styles[style];
    set(nodes[node], { fill, stroke, r: size * replay.radius });
    if (grounds) set(grounds[node], { fill: ground, stroke: ground });
  });
  shown = frame;
  const groups = frame.groups ?? [];
  const borders = replay.borders.filter(([a, b]) => groups[a] !== groups[b]);
  byId("borders")?.setAttribute("d", borders.map((border) => border[2]).join(""));
  document.body.classList.toggle("replaying", index < last);
  document.querySelectorAll(".legend").forEach((legend, i) => (legend.hidden = i !== frame.legend));
  const x = `${100 * frame.at}%`;
  document.querySelectorAll(".cursor").forEach((cursor) => set(cursor, { x1: x, x2: x }));
  byId("caption").textContent = frame.caption;
  byId("when").textContent = frame.when;
  set(byId("picture"), { "aria-label": frame.caption });
  set(slider, { "aria-valuetext": frame.when });
  slider.value = index;
}

function stop() {
  clearInterval(timer);
  timer = null;
  button.textContent = "Play";
}

function play() {
  if (slider.valueAsNumber === last) show(0);
  button.textContent = "Pause";
  timer = setInterval(() => {
    show(slider.valueAsNumber + 1);
    if (slider.valueAsNumber === last) stop();
  }, pause);
}

slider.addEventListener("input", () => {
  stop();
  show(slider.valueAsNumber);
});
button.addEventListener("click", () => (timer === null ? play() : stop()));
byId("controls").hidden = false;
show(last);
