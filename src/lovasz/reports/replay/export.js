
// Saves the picture as it stands. The TikZ is a translation of the SVG, so the two agree.
const KEY_LETTER = 14;

// The picture on white, with the round above it and the legend below.
function figureOf(heading) {
  const { x, y, width, height } = picture.viewBox.baseVal;
  const drawn = shape("g", {});
  drawn.append(...picture.cloneNode(true).children);
  const isAnswer = !document.body.classList.contains("replaying");
  drawn.querySelectorAll(isAnswer ? "title" : "title, .answer").forEach((part) => part.remove());
  const rows = [[]];
  const sizeOf = (key) => 40 + 0.55 * KEY_LETTER * key.textContent.length;
  const widthOf = (keys) => keys.reduce((sum, key) => sum + sizeOf(key), 0);
  const keys = [...document.querySelectorAll(".legend:not([hidden]) li, #kinds li")];
  const full = Math.max(width + 40, ...keys.map(sizeOf), 10 * heading.length);
  for (const key of keys) {
    if (widthOf([...rows.at(-1), key]) > full) rows.push([]);
    rows.at(-1).push(key);
  }
  const middle = x + width / 2;
  rows.forEach((row, number) => {
    let left = middle - widthOf(row) / 2 + 18;
    for (const key of row) {
      const transform = `translate(${tenths(left)} ${tenths(y + height + 24 * (number + 1))})`;
      const entry = drawn.appendChild(shape("g", { transform }));
      const words = lettering([16, 0], key.textContent, KEY_LETTER, INK, { "text-anchor": "start" });
      entry.append(...key.firstChild.cloneNode(true).children, words);
      left += sizeOf(key);
    }
  });
  // Two rows are always left for the legend, so that the rounds of a run line up on slides.
  const tall = height + 66 + 24 * Math.max(rows.length, 2);
  const [left, top, wide, high] = [middle - full / 2, y - 48, full, tall].map(Math.round);
  const figure = shape("svg", { viewBox: `${left} ${top} ${wide} ${high}`, width: wide });
  figure.append(
    shape("rect", { x: left, y: top, width: wide, height: high, fill: WHITE }),
    lettering([middle, y - 26], heading, 17, INK, BOLD),
    drawn,
  );
  return set(figure, { "font-family": picture.getAttribute("font-family") });
}

const svgOf = (figure) => `${new XMLSerializer().serializeToString(figure)}\n`;

const TEX_ACCENTS = new Map([..."\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"]
  .map((mark, place) => [mark, "`'^~=u.\"rHvc"[place]]));
const TEX_SIGNS = {
  "…": "\\dots{}", "·": "$\\cdot$", "∞": "$\\infty$", "Δ": "$\\Delta$", "ß": "\\ss{}", "ø": "\\o{}",
  "Ø": "\\O{}", "æ": "\\ae{}", "ł": "\\l{}", "Ł": "\\L{}", "-": "-{}", " ": "\\ ",
};

// No character of the text reaches TeX with a meaning of its own.
function texOf(text) {
  return [...text.normalize("NFC")].map((sign) => {
    const code = sign.codePointAt(0);
    const [base, mark, ...rest] = sign.normalize("NFD");
    if (Object.hasOwn(TEX_SIGNS, sign)) return TEX_SIGNS[sign];
    if (/[A-Za-z0-9.,:;!?()[\]*+=/@]/.test(sign)) return sign;
    if (code < 128) return `{\\ttfamily\\char${code}}`;
    if (/[A-Za-z]/.test(base) && TEX_ACCENTS.has(mark) && !rest.length) {
      return `\\${TEX_ACCENTS.get(mark)}{${base}}`;
    }
    // pdfLaTeX stops at a character that it lacks, so there the number stands in.
    return `\\ifdefined\\Umathchar ${sign}\\else[U+${code.toString(16).toUpperCase()}]\\fi{}`;
  }).join("");
}

// The picture is at most this large, in points, which fits a slide of Beamer's.
const TIKZ_WIDTH = 305;
const TIKZ_HEIGHT = 225;

function tikzOf(figure) {
  const box = figure.viewBox.baseVal;
  const unit = Math.min(TIKZ_WIDTH / box.width, TIKZ_HEIGHT / box.height);
  const length = (pixels) => `${(pixels * unit).toFixed(2)}pt`;
  const colors = new Set();
  const color = (hex) => (colors.add(hex.slice(1)), `lovasz${hex.slice(1)}`);

  function translated(node, outer) {
    const own = Object.fromEntries([...node.attributes].map(({ name, value }) => [name, value]));
    const [dx, dy] = own.transform?.match(/-?[\d.]+/g).map(Number) ?? [0, 0];
    const look = { ...outer, ...own, dx: outer.dx + dx, dy: outer.dy + dy };
    const at = (x = 0, y = 0) => `(${tenths(+x + look.dx)},${tenths(+y + look.dy)})`;
    const paints = (name) => look[name] !== undefined && look[name] !== "none";
    if (node.tagName === "text") {
      const size = length(look["font-size"]);
      // Small type is scaled from a size that every font has.
      const options = [
        `anchor=${look["text-anchor"] === "middle" ? "base" : "base west"}`,
        `scale=${(parseFloat(size) / 10).toFixed(3)}`,
        `text=${color(look.fill)}`,
        ...(paints("stroke") ? ["halo"] : []),
      ];
      const words = `${look["font-weight"] ? "\\bfseries " : ""}${texOf(node.textContent)}`;
      return [`\\node[${options.join(", ")}] at ${at(own.x, own.y)} {${words}};`];
    }
    let paths = [];
    if (node.tagName === "circle") {
      paths = [`${at(own.cx, own.cy)} circle[radius=${length(own.r)}]`];
    } else if (node.tagName === "rect") {
      paths = [`${at(own.x, own.y)} rectangle ${at(+own.x + +own.width, +own.y + +own.height)}`];
    } else if (node.tagName === "path") {
      paths = own.d.split("M").slice(1).map((piece) => {
        const corners = [...piece.matchAll(/(-?[\d.]+) (-?[\d.]+)/g)].map(([, x, y]) => at(x, y));
        return [...corners, ...(piece.endsWith("z") ? ["cycle"] : [])].join(" -- ");
      });
    } else {
      return [...node.children].flatMap((child) => translated(child, look));
    }
    if (!paints("fill") && !paints("stroke")) return [];
    const options = [
      paints("fill") && `fill=${color(look.fill)}`,
      paints("stroke") && `draw=${color(look.stroke)}, line width=${length(look["stroke-width"] ?? 1)}`,
      own.rx && `rounded corners=${length(own.rx)}`,
      look.opacity < 1 && `opacity=${look.opacity}`,
    ];
    return paths.map((path) => `\\path[${options.filter(Boolean).join(", ")}] ${path};`);
  }

  const commands = translated(figure, { dx: 0, dy: 0 });
  return [
    "% Drawn by lovasz. It needs \\usepackage{tikz}; \\resizebox changes its size.",
    `\\begin{tikzpicture}[x=${unit.toFixed(4)}pt, y=-${unit.toFixed(4)}pt,`,
    "  line cap=round, line join=round, inner sep=0pt, font=\\sffamily\\fontsize{10}{12}\\selectfont,",
    "  halo/.style={fill=white, fill opacity=0.9, text opacity=1, inner sep=1pt, rounded corners=1pt}]",
    ...[...colors].map((hex) => `\\definecolor{lovasz${hex}}{HTML}{${hex.toUpperCase()}}`),
    ...commands,
    "\\end{tikzpicture}\n",
  ].join("\n");
}

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  set(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
