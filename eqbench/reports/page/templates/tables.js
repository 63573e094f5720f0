// What all tables share: sorting, the terms in their headings, fitting the screen, and printing.
const collator = new Intl.Collator("en", { numeric: true });
const meanings = new Map(all("#terms dt").map((term) => [term.textContent, term.nextElementSibling.textContent]));

function explained(node, term = node.textContent.replace(/^mean /, "")) {
  if (meanings.has(term)) node.title = meanings.get(term);
  return node;
}

// A click on a heading stores its title as the setting `name`, after a minus for the falling order.
function sortable(table, name) {
  for (const heading of table.tHead.rows[0].cells) {
    heading.addEventListener("click", () => {
      const orders = [heading.textContent, `-${heading.textContent}`];
      if (heading.classList.contains("falling")) orders.reverse();
      view.set(name, orders[Number(view.get(name) === orders[0])]);
    });
  }
}

// The items in the order of the setting `name`. Blanks always come last.
function sorted(table, name, items, valueIn) {
  const headings = [...table.tHead.rows[0].cells];
  const sign = view.get(name).startsWith("-") ? -1 : 1;
  const column = headings.findIndex(({ textContent }) => textContent === view.get(name).replace(/^-/, ""));
  for (const heading of headings) heading.removeAttribute("aria-sort");
  if (column < 0) return items;
  headings[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = headings[column].classList.contains("number") ? (a, b) => a - b || 0 : collator.compare;
  const keyed = items.map((item) => [valueIn(item, column) ?? "", item]);
  keyed.sort(([a], [b]) => (a === "" || b === "" ? (a === "") - (b === "") : sign * compare(a, b)));
  return keyed.map(([, item]) => item);
}

// Each row becomes a card only where the columns do not fit.
function fit(box) {
  if (box.scrollWidth > box.clientWidth + 1) box.classList.add("cards");
}

{
  const widths = new Map();
  const resized = new ResizeObserver((entries) => {
    for (const { target: box } of entries.filter(({ target }) => widths.get(target) !== target.offsetWidth)) {
      widths.set(box, box.offsetWidth);
      requestAnimationFrame(() => {
        box.classList.remove("cards");
        fit(box);
      });
    }
  });
  all(".scroll").forEach((box) => resized.observe(box));
  all("thead th, .tag").forEach((node) => explained(node));

  for (const table of all("#summary table")) {
    const [body, name] = [table.tBodies[0], table.dataset.name];
    const rows = [...body.rows];
    sortable(table, name);
    view.watch([name], () => body.append(...sorted(table, name, rows, (row, k) => row.cells[k].dataset.key)));
  }

  // A card's cells are blocks, which the browser would copy one on each line.
  addEventListener("copy", (event) => {
    const selection = getSelection();
    const ends = [selection.anchorNode, selection.focusNode];
    const box = all(".cards").find((box) => ends.every((node) => box.contains(node)));
    if (!box) return;
    const selected = (nodes) => [...nodes].filter((node) => selection.containsNode(node, true));
    const rows = selected(all("tr", box)).map((row) => selected(row.cells).map((cell) => cell.textContent.trim()));
    if (rows.flat().length < 2) return;
    event.clipboardData.setData("text/plain", rows.map((cells) => cells.join("\t")).join("\n"));
    event.preventDefault();
  });

  const closed = [];
  addEventListener("beforeprint", () => {
    closed.push(...all("details:not([open])"));
    for (const list of closed) list.open = true;
  });
  addEventListener("afterprint", () => {
    for (const list of closed.splice(0)) list.open = false;
  });
}
