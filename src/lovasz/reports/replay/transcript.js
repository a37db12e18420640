"use strict";
// Reads the replay's data. All these scripts set attributes and text only, never markup.
//
// A frame has a look, a caption, a stage and a round. If it is a round of a program, it also has
// that program's part, the nodes that were awake, their mail, and the changes to their variables.
// Texts stand for places in `texts`.
const byId = (id) => document.getElementById(id);
const replay = JSON.parse(byId("frames").textContent);
const { frames, texts, names } = replay;
const last = frames.length - 1;
const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// The list that a map has for a key, which is made if need be.
const listAt = (map, key) => map.get(key) ?? map.set(key, []).get(key);

// For each node: by the name of a variable, its [frame, text] at each change.
const histories = names.map(() => new Map());
// By part and round, the messages that arrive then.
const arrivals = new Map();
// For each part, the kinds of its messages.
const kinds = replay.parts.map(() => []);
const lastTurn = frames.findLastIndex((frame) => frame.awake);

frames.forEach((frame, index) => {
  // The frame whose round left the nodes as they are in this one.
  const isKnown = index <= lastTurn || !replay.isCut;
  frame.turn = frame.awake ? index : isKnown ? frames[index - 1]?.turn : undefined;
  for (const [node, name, text] of frame.changes ?? []) {
    listAt(histories[node], texts[name]).push([index, texts[text]]);
  }
  frame.mail = (frame.mail ?? []).map(([from, to, kind, brief, text, bits, delay]) => {
    const own = kinds[frame.part];
    if (!own.includes(texts[kind])) own.push(texts[kind]);
    const color = replay.hues[own.indexOf(texts[kind]) % replay.hues.length];
    const arrival = frame.round + delay;
    const message = { from, to, bits, delay, arrival, color };
    Object.assign(message, { kind: texts[kind], brief: texts[brief], text: texts[text] });
    listAt(arrivals, `${frame.part} ${arrival}`).push(message);
    return message;
  });
});

// A variable's text at the end of a frame's round, or undefined if the node has no such variable.
function valueAt(node, name, index) {
  return histories[node].get(name)?.findLast(([since]) => since <= index)?.[1];
}

function partAt(index) {
  return replay.parts[frames[frames[index].turn]?.part];
}

function variablesAt(index) {
  return partAt(index)?.variables.map((name) => texts[name]) ?? [];
}

// Whether the node is in the network that the frame's program runs on.
function takesPart(node, index) {
  return partAt(index) !== undefined && valueAt(node, ".id", index) !== undefined;
}

// Rows of a node and its text, for the nodes that have the variable.
function valuesAt(name, index) {
  if (!variablesAt(index).includes(name)) return [];
  const rows = names.map((_, node) => [node, takesPart(node, index) && valueAt(node, name, index)]);
  return rows.filter(([, text]) => text);
}

// The neighbor on each of a node's ports.
function portsAt(node, index) {
  return valueAt(node, ".ports", index).split(" ").filter(Boolean).map(Number);
}

function inboxAt(node, index) {
  const { part, round } = frames[index];
  return (arrivals.get(`${part} ${round}`) ?? []).filter((message) => message.to === node);
}
