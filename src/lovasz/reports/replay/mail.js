
// Draws over the picture: weights, messages, the nodes' variables, and the chosen node's ring.
const picture = byId("picture");
const circles = [...byId("nodes").children];
const points = circles.map((c) => [Number(c.getAttribute("cx")), Number(c.getAttribute("cy"))]);
const INK = "#1f2733";
const WHITE = "#ffffff";
const MOST_LABELS = 240;
const LEAST_LABELED_EDGE = 44;

// By its two ends, the way along an edge. On a torus it may leave the picture.
const ways = new Map();
for (const [a, b, x, y] of replay.edges) ways.set(`${a} ${b}`, [x, y]).set(`${b} ${a}`, [-x, -y]);
const lengths = replay.edges.map(([, , x, y]) => Math.hypot(x, y)).sort((a, b) => a - b);
const usualEdge = lengths[lengths.length >> 1] ?? 100;
const letter = Math.min(14, Math.max(9, usualEdge / 8.5));
const longestLabel = Math.min(14, Math.max(5, Math.round(usualEdge / letter) + 1));

function shape(name, attributes, text) {
  const element = set(document.createElementNS(picture.namespaceURI, name), attributes);
  if (text !== undefined) element.textContent = text;
  return element;
}

const tenths = (number) => Math.round(10 * number) / 10;
const line = (...corners) => `M${corners.flat().map(tenths).join(" ")}`;
const radiusOf = (node) => Number(circles[node].getAttribute("r"));

function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

function lettering([x, y], text, size, fill, more = {}) {
  const place = { x: tenths(x), y: tenths(y + 0.35 * size), "text-anchor": "middle" };
  return shape("text", { ...place, "font-size": tenths(size), fill, ...more }, text);
}

const HALO = { stroke: WHITE, "stroke-width": 4, "stroke-linejoin": "round", "paint-order": "stroke" };
const WIDE_HALO = { ...HALO, "stroke-width": 7 };
const BOLD = { "font-weight": 700 };
const markLayer = shape("g", { id: "marks", "pointer-events": "none" });
const weightLayer = shape("g", { id: "weights", "pointer-events": "none" });
const arrowLayer = shape("g", { id: "arrows" });
const labelLayer = shape("g", { id: "labels", "pointer-events": "none" });
const valueLayer = shape("g", { id: "values", "pointer-events": "none" });
byId("nodes").before(markLayer, arrowLayer, weightLayer);
picture.append(labelLayer, valueLayer);

for (const [a, , x, y, weight] of usualEdge >= LEAST_LABELED_EDGE ? replay.edges : []) {
  const middle = [points[a][0] + x / 2, points[a][1] + y / 2];
  if (weight) weightLayer.append(lettering(middle, weight, 0.95 * letter, "#4b5666", WIDE_HALO));
}

// The messages of one edge and direction: an arrow on the right of the edge, and a label on it.
function drawArrow(messages, isLabeled, opacity) {
  const { from, to, color } = messages[0];
  const [x, y] = ways.get(`${from} ${to}`);
  const length = Math.hypot(x, y) || 1;
  const pen = Math.min(2.2, Math.max(1, usualEdge / 45));
  const lane = (weightLayer.firstChild ? 3.6 : 2.1) * pen;
  const at = (along, aside, [x0, y0] = points[from]) => [
    x0 + (along * x - aside * y) / length,
    y0 + (along * y + aside * x) / length,
  ];
  const start = Math.min(radiusOf(from) + pen, 0.3 * length);
  const tip = Math.max(length - radiusOf(to) - pen, 0.7 * length);
  const head = Math.min(4.6 * pen, tip - start);
  // An edge around a torus is two stubs, and the second is measured from where it would begin.
  const origin = [points[to][0] - x, points[to][1] - y];
  const wraps = Math.hypot(origin[0] - points[from][0], origin[1] - points[from][1]) > 2;
  const end = (along, aside) => at(along, lane + aside, origin);
  const shaft = wraps
    ? line(at(start, lane), at(0.6 * length, lane)) + line(end(0.4 * length, 0), end(tip - head, 0))
    : line(at(start, lane), end(tip - head, 0));
  const point = line(end(tip, 0), end(tip - head, 0.42 * head), end(tip - head, -0.42 * head));
  const arrow = shape("g", { opacity });
  arrow.append(
    shape("title", {}, `${names[from]} → ${names[to]}: ${messages.map((m) => m.text).join("; ")}`),
    shape("path", { d: shaft, fill: "none", stroke: color, "stroke-width": tenths(pen) }),
    shape("path", { d: `${point}z`, fill: color }),
  );
  arrowLayer.append(arrow);
  const more = messages.length > 1 ? ` +${messages.length - 1}` : "";
  const text = shortened(messages[0].brief || messages[0].kind, longestLabel) + more;
  if (!isLabeled) return;
  const [width, height] = [letter * (0.6 * [...text].length + 0.6), 1.3 * letter];
  // Near the sender, and far enough aside to leave the edge and the opposite arrow free.
  const reach = (Math.abs(y) * width + Math.abs(x) * height) / (2 * length);
  const extent = (Math.abs(x) * width + Math.abs(y) * height) / (2 * length);
  const along = Math.min(Math.max(start + extent + 2 * pen, 0.34 * length), length / 2);
  const [cx, cy] = at(along, Math.max(lane, reach + pen / 2));
  const box = { x: cx - width / 2, y: cy - height / 2, width, height, rx: 0.3 * height };
  for (const name in box) box[name] = tenths(box[name]);
  labelLayer.append(shape("rect", { ...box, fill: color }), lettering([cx, cy], text, letter, WHITE));
}

// With a chosen node, only its messages have labels, and the others fade.
function drawMail(index, chosen) {
  const bundles = new Map();
  for (const message of frames[index].mail) {
    listAt(bundles, `${message.from} ${message.to}`).push(message);
  }
  arrowLayer.replaceChildren();
  labelLayer.replaceChildren();
  const fits = usualEdge >= LEAST_LABELED_EDGE && bundles.size <= MOST_LABELS;
  for (const messages of bundles.values()) {
    const isChosen = messages[0].from === chosen || messages[0].to === chosen;
    const isFaint = chosen !== null && !isChosen;
    drawArrow(messages, isChosen || (fits && !isFaint), isFaint ? 0.4 : 1);
  }
}

function isDark(color) {
  const [red, green, blue] = color.match(/\w\w/g).map((digits) => parseInt(digits, 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue < 160;
}

// A short value stands inside its node, and a longer one beside it, unless only short ones may.
function drawValues(index, variable, onlyShort, chosen) {
  valueLayer.replaceChildren();
  if (chosen !== null) {
    const [cx, cy] = points[chosen];
    const ring = { cx, cy, r: tenths(radiusOf(chosen) + 3), "stroke-width": 2.5 };
    valueLayer.append(shape("circle", { ...ring, fill: "none", stroke: INK }));
  }
  for (const [node, text] of valuesAt(variable, index)) {
    const [[x, y], radius] = [points[node], radiusOf(node)];
    const size = radius * (text.length <= 2 ? 1.05 : 0.8);
    if (text.length <= 3 && size >= 8) {
      const ink = isDark(circles[node].getAttribute("fill")) ? WHITE : INK;
      valueLayer.append(lettering([x, y], text, size, ink, BOLD));
    } else if (!onlyShort) {
      const [short, [right, down]] = [shortened(text, 14), replay.sides[node]];
      const beside = [
        x + right * (radius + 3 + 0.33 * letter * short.length),
        y + down * (radius + 3 + 0.55 * letter),
      ];
      valueLayer.append(lettering(beside, short, letter, INK, { ...HALO, ...BOLD }));
    }
  }
}

// Takes a variable for a port or a collection of ports, and thickens the node's half of each.
function drawMarks(index, variable) {
  const halves = valuesAt(variable, index).flatMap(([node, text]) => {
    const ports = /^[[({]?[\d, -]*[\])}]?$/.test(text) ? text.match(/-?\d+/g) ?? [] : [];
    const neighbors = ports.map((port) => portsAt(node, index)[port]);
    return neighbors.filter((other) => other !== undefined).map((other) => {
      const [[x, y], [dx, dy]] = [points[node], ways.get(`${node} ${other}`)];
      return line([x, y], [x + dx / 2, y + dy / 2]);
    });
  });
  const look = { fill: "none", stroke: "#2f6fbf", "stroke-width": tenths(replay.radius / 2.6) };
  markLayer.replaceChildren(shape("path", { d: halves.join(""), ...look }));
}

// The node nearest to a click, if any is near, since the nodes of a large graph are small.
function nodeAt(event) {
  const toPicture = picture.getScreenCTM().inverse();
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toPicture);
  const distances = points.map((point) => Math.hypot(point[0] - x, point[1] - y));
  const nearest = distances.indexOf(Math.min(...distances));
  return distances[nearest] <= radiusOf(nearest) + 9 ? nearest : null;
}
