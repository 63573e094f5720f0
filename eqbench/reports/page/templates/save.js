// Saving the records as CSV, and a figure as SVG.
function download(name, type, text) {
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function csvText(rows) {
  const formula = /^'*(?:\s*[=+\-@]|[\t\r])/;
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    const text = formula.test(value) ? `'${value}` : value;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}

// The figure as it shows, on white, in plain coordinates that any program reads.
function svgText(figure) {
  const [LEFT, TOP, WIDTH, HEIGHT, LINE, FONT] = [64, 14, 520, 330, 19, 13];
  const shape = (tag, attributes, ...children) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  };
  const text = (x, y, words, attributes) =>
    shape("text", { x, y, ...attributes }, words.replace(/[\x00-\x1f\ufffe\uffff]/g, " "));
  const ruler = element("canvas").getContext("2d");
  ruler.font = `${FONT}px Helvetica, Arial, sans-serif`;
  const widthOf = (words) => 1.05 * ruler.measureText(words).width;
  const scaled = (part, size) => Number((part * size).toFixed(2));

  function plainCopy(source) {
    const copy = source.cloneNode(true);
    for (const hidden of all(".out, .cursor", copy)) hidden.remove();
    for (const node of all("*", copy)) {
      for (const { name, value } of [...node.attributes]) {
        const size = name.startsWith("x") ? WIDTH : HEIGHT;
        if (value.endsWith("%")) node.setAttribute(name, scaled(parseFloat(value) / 100, size));
      }
    }
    for (const square of all("svg", copy)) {
      const path = square.firstElementChild;
      const [across, down] = [WIDTH, HEIGHT].map((size) => (at) => scaled(at / data.resolution, size));
      const move = (_, letter, a, b) => letter + (letter === "V" ? down(a) : across(a)) + (b ? ` ${down(b)}` : "");
      path.setAttribute("d", path.getAttribute("d").replace(/([MLHV])(\d+)(?: (\d+))?/g, move));
      square.replaceWith(path);
    }
    for (const use of all("use", copy)) {
      const marker = document.querySelector(use.getAttribute("href")).cloneNode();
      marker.removeAttribute("id");
      marker.setAttribute("transform", `translate(${use.getAttribute("x")} ${use.getAttribute("y")})`);
      use.replaceWith(marker);
    }
    for (const faded of all(".faded", copy)) faded.setAttribute("opacity", 0.14);
    return [...copy.children];
  }

  const wordsOf = (selector, root = figure) => root.querySelector(selector).textContent.trim();
  const at = (x, y, children) => shape("g", { transform: `translate(${x} ${y})` }, ...children);
  const keys = all(".legend li:not(.out)", figure);
  const legend = keys.map((key, k) =>
    at(LEFT + WIDTH + 24, TOP + k * LINE, [...plainCopy(key.querySelector(".swatch")), text(48, 10.5, wordsOf(".name", key))]),
  );
  const width = Math.ceil(LEFT + WIDTH + 82 + Math.max(0, ...keys.map((key) => widthOf(wordsOf(".name", key)))));
  const lines = [""];
  for (const word of wordsOf("figcaption").split(/\s+/)) {
    if (widthOf(lines.at(-1) + word) > width - 20) lines.push("");
    lines[lines.length - 1] += `${word} `;
  }
  const below = TOP + Math.max(HEIGHT + 50, keys.length * LINE) + LINE;
  const height = below + lines.length * LINE;
  const middle = { "text-anchor": "middle" };
  const svg = shape(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": "Helvetica, Arial, sans-serif", "font-size": FONT },
    shape("rect", { width, height, fill: "#fff" }),
    at(LEFT, TOP, plainCopy(figure.querySelector(".plot"))),
    text(LEFT + WIDTH / 2, TOP + HEIGHT + 42, wordsOf(".x-label"), middle),
    text(-TOP - HEIGHT / 2, 16, wordsOf(".y-label"), { ...middle, transform: "rotate(-90)" }),
    ...legend,
    ...lines.map((line, k) => text(10, below + k * LINE, line, { fill: "#444" })),
  );
  return new XMLSerializer().serializeToString(svg);
}
