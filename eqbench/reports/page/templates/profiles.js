// Choosing a profile, taking solvers out of it or highlighting them, and reading it at its stops.
{
  const figures = all("#profiles figure");
  const chartOf = (figure) => data.charts[figures.indexOf(figure)];
  const labelOf = (node) => data.solvers[node.dataset.solver];
  let shown;

  function choose() {
    const inputs = (name) => all(`#profiles [name=${name}]`);
    const counted = figures.filter(({ dataset }) => ["", until()].includes(dataset.until));
    const kind = view.oneOf("kind", counted.map(({ dataset }) => dataset.kind));
    const ofKind = counted.filter(({ dataset }) => dataset.kind === kind);
    shown = ofKind.find(({ dataset }) => dataset.metric === view.get("metric")) ?? ofKind[0];
    for (const figure of figures) figure.hidden = figure !== shown;
    for (const [name, among] of [["kind", counted], ["metric", ofKind]]) {
      for (const input of inputs(name)) {
        input.disabled = !among.some(({ dataset }) => dataset[name] === input.value);
        input.checked = input.value === shown?.dataset[name];
      }
    }
    if (!shown) return;
    const menu = shown.querySelector("select");
    if (!menu.length) menu.append(...chartOf(shown).stops.map(({ text }) => new Option(text)));
    takeOut(shown);
  }

  function takeOut(figure) {
    const chart = chartOf(figure);
    const boxes = all(".legend [type=checkbox]", figure);
    const out = boxes.map(labelOf).filter((label) => view.list("out").includes(label));
    if (JSON.stringify(out) === (chart.out ?? "[]")) return;
    chart.out = JSON.stringify(out);
    for (const box of boxes) box.checked = !out.includes(labelOf(box));
    for (const part of all("g[data-solver], li[data-solver]", figure)) {
      part.classList.toggle("out", out.includes(labelOf(part)));
    }
    const effect = chart.ranking
      ? "The ratios are to the least cost among the rest, on the same problems."
      : "The other curves are as they were.";
    figure.querySelector(".taken-out").textContent = out.length ? `Taken out: ${out.join(", ")}. ${effect}` : "";
    if (chart.ranking) rankAgain(figure, boxes.filter((box) => box.checked).map((box) => box.dataset.solver));
  }

  function rankAgain(figure, solvers) {
    const { ranking, stops, readings } = chartOf(figure);
    const costs = solvers.map((j) => data.costs[ranking.costs][j]);
    const labels = solvers.map((j) => data.solvers[j]);
    ratiosToTheLeast(costs, labels, figure.dataset.kind === "nested").forEach((ratios, s) => {
      const down = (position) => 1 - shareWithin(ratios, 2 ** (position * ranking.octaves));
      const curve = figure.querySelector(`g[data-solver="${solvers[s]}"]`);
      const size = data.resolution;
      const heights = Array.from({ length: size + 1 }, (_, x) => Math.round(size * down(x / size)));
      const steps = heights.map((y, x) => (x && y !== heights[x - 1] ? `H${x}V${y}` : ""));
      curve.querySelector("path").setAttribute("d", `M0 ${heights[0]}${steps.join("")}H${size}`);
      for (const marker of all("use", curve)) {
        marker.setAttribute("y", `${100 * down(parseFloat(marker.getAttribute("x")) / 100)}%`);
      }
      const shares = stops.map(({ value }) => shareWithin(ratios, value ?? Number.MAX_VALUE));
      readings[solvers[s]] = shares.map((share) => `${(100 * share).toFixed(1)}%`);
    });
  }

  function highlight(hovered) {
    const out = view.list("out");
    const chosen = [...view.list("highlight"), hovered].filter((label) => label && !out.includes(label));
    const curves = shown ? all("g[data-solver]", shown) : [];
    const some = curves.some((curve) => chosen.includes(labelOf(curve)));
    for (const curve of curves) curve.classList.toggle("faded", some && !chosen.includes(labelOf(curve)));
    for (const button of all(".legend li button")) {
      button.setAttribute("aria-pressed", view.list("highlight").includes(labelOf(button)));
    }
  }

  function chosenStop() {
    const { stops, rest } = chartOf(shown);
    const found = stops.findIndex(({ text }) => text === view.get("at"));
    return found < 0 ? rest : found;
  }

  function read(k = chosenStop()) {
    const { stops, readings } = chartOf(shown);
    const { place, text } = stops[k];
    shown.querySelector("select").selectedIndex = k;
    const spoken = all(".legend li", shown).flatMap((item) => {
      const reading = item.classList.contains("out") ? "" : readings[item.dataset.solver][k];
      item.querySelector(".reading").textContent = reading;
      return reading ? [`${labelOf(item)} ${reading}`] : [];
    });
    const [frame, cursor] = all(".frame, .cursor", shown);
    frame.setAttribute("aria-valuenow", k);
    frame.setAttribute("aria-valuetext", `${text}: ${spoken.join(", ")}`);
    cursor.setAttribute("visibility", place === null ? "hidden" : "visible");
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, `${place ?? 0}%`);
  }

  for (const figure of figures) {
    const { stops } = chartOf(figure);
    const [frame, plot, menu] = all(".frame, .plot, select", figure);
    const keep = (k) => view.set("at", stops[Math.max(0, Math.min(stops.length - 1, k))].text);
    const nearest = ({ clientX }) => {
      const box = plot.getBoundingClientRect();
      const pointed = (100 * (clientX - box.left)) / box.width;
      const gaps = stops.map(({ place }) => Math.abs((place ?? Infinity) - pointed));
      return gaps.indexOf(Math.min(...gaps));
    };
    frame.addEventListener("pointermove", (event) => read(nearest(event)));
    frame.addEventListener("pointerup", (event) => keep(nearest(event)));
    frame.addEventListener("pointerleave", () => read());
    frame.addEventListener("keydown", (event) => {
      const moves = { ArrowLeft: -1, ArrowRight: 1, PageDown: -10, PageUp: 10, Home: -Infinity, End: Infinity };
      if (!(event.key in moves) || event.altKey || event.metaKey) return;
      event.preventDefault();
      const wraps = event.key === "ArrowRight" && menu.selectedIndex === stops.length - 1 && !view.get("at");
      keep(wraps ? 0 : menu.selectedIndex + moves[event.key]);
    });
    menu.addEventListener("change", () => keep(menu.selectedIndex));
    figure.querySelector(".save").addEventListener("click", () => {
      const { kind, metric, until } = figure.dataset;
      download(`profile-${metric}-${kind}${until === "solved" ? "-solved" : ""}.svg`, "image/svg+xml", svgText(figure));
    });
  }
  for (const box of all(".legend [type=checkbox]")) {
    box.addEventListener("change", () => view.toggle("out", labelOf(box)));
  }
  for (const button of all(".legend li button")) {
    button.addEventListener("pointerenter", () => highlight(labelOf(button)));
    button.addEventListener("pointerleave", () => highlight());
    button.addEventListener("click", () => view.toggle("highlight", labelOf(button)));
  }

  const choices = ["until", "kind", "metric", "out"];
  view.watch(choices, choose);
  view.watch([...choices, "highlight"], highlight);
  view.watch([...choices, "at"], () => shown && read());
}
