
// Says in words what the chosen node holds, got and sent in a round.
function element(name, className, ...children) {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function listing(id, title, rows, otherwise) {
  const content = rows.length ? element("dl", "", ...rows.flat()) : element("p", "soft", otherwise);
  return set(element("div", "", element("h4", "", title), content), { id });
}

function stateOf(node, index) {
  const before = frames[index - 1]?.turn;
  const goesOn = frames[index].awake && frames[before]?.part === frames[index].part;
  const rows = variablesAt(index).flatMap((name) => {
    const text = valueAt(node, name, index);
    const isNew = goesOn && text !== valueAt(node, name, before);
    const value = element("dd", isNew ? "changed" : "", element("code", "", text));
    return text === undefined ? [] : [[element("dt", "", name), value]];
  });
  const title = partAt(index).isProtocol ? "Locals" : "State";
  return listing("state", `${title} after this round`, rows, "None.");
}

function mailOf(id, title, messages, end, ports) {
  const port = (message) => ports.indexOf(message[end]);
  const rows = [...messages].sort((a, b) => port(a) - port(b)).map((message) => {
    const late = end === "to" && message.delay > 1 ? `, arrives in round ${message.arrival}` : "";
    const facts = element("small", "", `port ${port(message)}, ${count(message.bits, "bit")}${late}`);
    return [
      element("dt", "", `${end} ${names[message[end]]}`),
      element("dd", "", element("code", "", message.text), " ", facts),
    ];
  });
  return listing(id, title, rows, "Nothing.");
}

function aboutNode(node, index) {
  const frame = frames[index];
  const heading = element("h3", "", names[node]);
  if (!takesPart(node, index)) {
    const why = partAt(index) ? "It takes no part in this stage." : "No state is recorded here.";
    return [heading, element("p", "soft", why)];
  }
  const ports = portsAt(node, index);
  const sleeps = frame.awake && !frame.awake.includes(node) ? "asleep in this round" : "";
  const status = partAt(index).isProtocol ? valueAt(node, ".status", index) : "";
  const facts = [`ID ${valueAt(node, ".id", index)}`, status === "has returned" ? "" : sleeps, status];
  const sent = frame.mail.filter((message) => message.from === node);
  const unread = status === "has returned" && valueAt(node, ".status", index - 1) === status;
  const wiring = ports.map((neighbor, port) => `${port}:\u00a0${names[neighbor]}`).join(", ");
  return [
    heading,
    element("p", "soft", facts.filter(Boolean).join(" · ")),
    mailOf("inbox", unread ? "Inbox, never read" : "Inbox", inboxAt(node, index), "from", ports),
    mailOf("sent", "Sent", sent, "to", ports),
    stateOf(node, index),
    listing("ports", "Ports", [], wiring || "None."),
  ];
}

const HINTS = [
  "Click a node to see its inbox, what it sent and its state in each round.",
  "An arrow is a message that is sent in this round, and read in a later one.",
  "The left and right arrow keys step through the rounds. Up and down choose a node.",
];

function fillPanel(index, chosen) {
  const hints = HINTS.map((hint) => element("p", "soft", hint));
  byId("panel").replaceChildren(...(chosen === null ? hints : aboutNode(chosen, index)));
  const present = new Map(frames[index].mail.map((message) => [message.kind, message.color]));
  const keys = [...present].slice(0, replay.hues.length).map(([kind, color]) => {
    const sample = shape("svg", { viewBox: "-10 -10 20 20" });
    sample.append(
      shape("path", { d: "M-9 0 2 0", fill: "none", stroke: color, "stroke-width": 2.2 }),
      shape("path", { d: "M10 0 1 4 1 -4z", fill: color }),
    );
    return element("li", "", sample, `message: ${shortened(kind, 60)}`);
  });
  byId("kinds").replaceChildren(...keys);
}
