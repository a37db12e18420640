
// Shows a frame, and answers the buttons, the keys and the address.
const slider = byId("slider");
const grounds = byId("grounds")?.children;
const legends = document.querySelectorAll(".legend");
const hasTurns = lastTurn >= 0;
let current = last;
let painted = replay.looks.at(-1);
let chosen = null;
// The variables that label the nodes and mark ports: "" for none, and null until one is picked.
const picked = { label: null, mark: null };
let timer = null;
let hasMoved = false;

function paint(look) {
  if (look === painted) return;
  look.styles.forEach((style, node) => {
    if (style === painted.styles[node]) return;
    const [fill, stroke, size, ground] = replay.styles[style];
    set(circles[node], { fill, stroke, r: size * replay.radius });
    if (grounds) set(grounds[node], { fill: ground, stroke: ground });
  });
  painted = look;
  const groups = look.groups ?? [];
  const borders = replay.borders.filter(([a, b]) => groups[a] !== groups[b]);
  byId("borders")?.setAttribute("d", borders.map((border) => border[2]).join(""));
  legends.forEach((legend, place) => (legend.hidden = place !== look.legend));
}

function when(frame) {
  const stage = texts[frame.stage];
  const program = frame.awake ? texts[replay.parts[frame.part].program] : stage;
  const round = `Round ${frame.round.toLocaleString("en")}`;
  return `${round} · ${program === stage ? stage : `${stage}: ${program}`}`;
}

// Fills a list of variables, and returns the one to show: by default the output, if that suits.
function offer(id, index, suits) {
  const variable = picked[id] ?? (suits && index < last ? partAt(index)?.output : "") ?? "";
  const listed = [...new Set(["", ...variablesAt(index), variable])];
  byId(id).replaceChildren(...listed.map((name) => new Option(name || "nothing", name)));
  byId(id).value = variable;
  return variable;
}

function show(index) {
  const frame = frames[(current = index)];
  hasMoved ||= index < last;
  paint(replay.looks[frame.look]);
  const namesPorts = partAt(index)?.namesPorts;
  document.body.classList.toggle("replaying", index < last);
  drawMail(index, chosen);
  drawMarks(index, offer("mark", index, namesPorts));
  const label = offer("label", index, !namesPorts);
  // The answer has its own inscriptions.
  drawValues(index, index === last && byId("inscriptions") ? "" : label, picked.label === null, chosen);
  fillPanel(index, chosen);
  const x = `${(100 * frame.round) / (frames[last].round + 1)}%`;
  document.querySelectorAll(".cursor").forEach((cursor) => set(cursor, { x1: x, x2: x }));
  byId("caption").textContent = texts[frame.caption];
  byId("when").textContent = when(frame);
  byId("doing").textContent = frame.awake
    ? `${count(frame.awake.length, "node")} woke, and sent ${count(frame.mail.length, "message")}`
    : "";
  set(picture, { "aria-label": texts[frame.caption] || when(frame) });
  set(slider, { "aria-valuetext": when(frame) });
  slider.value = index;
}

const STOPS_AT = {
  round: () => true,
  mail: (index) => frames[index].mail.length > 0,
  look: (index) => frames[index].look !== frames[index - 1].look,
};

function isStop(index) {
  return index === 0 || index === last || STOPS_AT[byId("stride").value](index);
}

function neighbor(direction) {
  let index = Math.min(last, Math.max(0, current + direction));
  while (!isStop(index)) index += direction;
  return index;
}

function stop() {
  clearInterval(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function go(index) {
  stop();
  show(index);
}

function play() {
  if (timer !== null) return stop();
  if (current === last) show(0);
  const stops = frames.filter((_, index) => isStop(index)).length;
  byId("play").textContent = "Pause";
  timer = setInterval(() => {
    show(neighbor(1));
    if (current === last) stop();
  }, Math.min(1100, Math.max(100, 20000 / stops)));
}

function choose(node) {
  chosen = hasTurns ? node : null;
  show(current);
}

function present() {
  if (document.fullscreenElement) document.exitFullscreen();
  else if (document.fullscreenEnabled) byId("replay").requestFullscreen();
  byId("replay").focus();
}

function saveAs(suffix, type, writer) {
  const { round } = frames[current];
  const earlier = frames.slice(0, current).filter((frame) => frame.round === round).length;
  const name = current === last ? "answer" : `round-${round}${earlier ? `-${earlier + 1}` : ""}`;
  save(`${name}.${suffix}`, type, writer(figureOf(when(frames[current]))));
}

const BUTTONS = {
  first: () => go(0),
  back: () => go(neighbor(-1)),
  // The page opens on the answer, from which the next step is the start.
  next: () => go(current === last && !hasMoved ? 0 : neighbor(1)),
  play,
  present,
  svg: () => saveAs("svg", "image/svg+xml", svgOf),
  tikz: () => saveAs("tex", "text/x-tex", tikzOf),
};
// These keys work anywhere on the page. The others scroll it, unless the replay has the focus.
const KEYS = { ArrowLeft: BUTTONS.back, ArrowRight: BUTTONS.next, p: play, f: present };
const FOCUSED_KEYS = {
  PageUp: BUTTONS.back,
  PageDown: BUTTONS.next,
  Home: BUTTONS.first,
  End: () => go(last),
  ArrowDown: () => choose(((chosen ?? -1) + 1) % names.length),
  ArrowUp: () => choose(((chosen ?? 0) + names.length - 1) % names.length),
  Escape: () => choose(null),
};

document.addEventListener("keydown", (event) => {
  const hasFocus = byId("replay").contains(event.target) && event.target.tagName !== "SELECT";
  const action = KEYS[event.key] ?? (hasFocus ? FOCUSED_KEYS[event.key] : undefined);
  const isTyping = event.target.tagName === "SELECT" && event.key.length === 1;
  if (!action || isTyping || event.ctrlKey || event.altKey || event.metaKey) return;
  event.preventDefault();
  action();
});
for (const [id, action] of Object.entries(BUTTONS)) byId(id).addEventListener("click", action);
slider.addEventListener("input", () => go(slider.valueAsNumber));
byId("stride").addEventListener("change", stop);
for (const id in picked) {
  byId(id).addEventListener("change", () => {
    picked[id] = byId(id).value;
    show(current);
  });
}
picture.addEventListener("click", (event) => {
  const node = nodeAt(event);
  choose(node === chosen ? null : node);
});

// An address that ends in #round=3&node=ann&label=lot&mark=tree opens there.
function openAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const node = names.indexOf(asked.get("node"));
  const index = frames.findIndex((frame) => frame.round >= parseInt(asked.get("round"), 10));
  chosen = node < 0 || !hasTurns ? null : node;
  for (const id in picked) picked[id] = asked.get(id);
  go(index < 0 ? last : index);
  if (index >= 0) byId("replay").scrollIntoView();
}

window.addEventListener("hashchange", openAddress);
byId("controls").hidden = byId("tools").hidden = false;
byId("panel").hidden = !hasTurns;
byId("present").hidden = !document.fullscreenEnabled;
openAddress();
