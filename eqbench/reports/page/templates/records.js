// The table of all records: drawing, filtering, ratios, printing and saving.
{
  const PAGE = 250;
  const MOST_PRINTED = 10_000;
  const ANY_FAILURE = "any failure";
  const ELSEWHERE = "solved, not at best";
  const { fields, texts, rows, shown, ranked } = data.records;

  const grid = data.problems.map((problem, i) =>
    data.solvers.map((algorithm, j) => ({
      i, j, problem, algorithm, solver: data.marked[j], outcome: "missing", style: "missing", remarks: [],
    })),
  );
  for (const [i, j, ...values] of rows) {
    const record = grid[i][j];
    fields.forEach(([name, isText], k) => (record[name] = isText ? texts[values[k]] : values[k]));
    record.style = !record.solved ? "failed" : record.at_best === false ? "elsewhere" : "solved";
    if (record.style === "elsewhere") record.outcome = ELSEWHERE;
    const { refuted, safeguards, message, solved, status } = record;
    const unclaimed = solved && status && !["converged", "returned", "solved"].includes(status);
    record.remarks = [
      unclaimed && `status: ${status}`, refuted && `refuted: ${refuted}`, safeguards && `safeguards: ${safeguards}`, message,
    ].map((remark) => remark || "");
  }
  const records = grid.flat();
  const compared = data.solvers.length > 1 && Object.keys(ranked).length > 0;

  const costOf = (record, name) => (record.solved && ranked[name]?.[record.j] ? record[name] : null);
  const leastOf = (row, name) => row.reduce((least, record) => Math.min(least, costOf(record, name) ?? least), Infinity);

  const box = document.querySelector("#records .scroll");
  const [table, more] = all("table, .more", box);
  const { words, solver, outcome, cost, base, save } = document.querySelector("#records form").elements;
  const columns = [
    ["problem", "problem", ""],
    ["solver", "solver", ""],
    ["outcome", "outcome", ""],
    ...(compared ? [["ratio", "ratio", "number falling"]] : []),
    ...shown.map(([name, title]) => [name, title, "number"]),
  ];
  let [ordered, matching, drawn] = [records, records, 0];

  function divide() {
    const [name, j] = [cost.value, data.solvers.indexOf(base.value)];
    const floor = name === "seconds" ? 1e-6 : 1;
    for (const row of grid) {
      const other = j < 0 ? leastOf(row, name) : costOf(row[j], name);
      for (const record of row) {
        const own = costOf(record, name);
        record.ratio = own === null || other === null ? null : (own || floor) / (other || floor);
      }
    }
  }

  function format(name, value) {
    if (typeof value !== "number") return value ?? "";
    if (name === "ratio") return value >= 0.1 && value < 100 ? value.toFixed(2) : String(Number(value.toPrecision(3)));
    if (value === 0) return "0";
    if (name === "violation" || name === "kkt") return value.toExponential(1);
    if (name === "seconds") return value.toFixed(value < 10 ? 4 : 1);
    const ordinary = Math.abs(value) >= 1e-3 && Math.abs(value) < 1e9;
    return ordinary ? String(Number.isInteger(value) ? value : Number(value.toPrecision(7))) : value.toExponential(2);
  }

  function linesOf(record) {
    const cells = columns.map(([name, title, className]) => {
      let content = format(name, record[name]);
      if (name === "outcome") content = explained(element("span", `tag ${record.style}`, content));
      if (compared && name !== "seconds" && costOf(record, name) === leastOf(grid[record.i], name)) {
        content = element("b", "", content);
      }
      const cell = element("td", className, content);
      if (name === "seconds" && record.seconds_max) {
        cell.append(" ", element("small", "", `(${format(name, record.seconds_min)}–${format(name, record.seconds_max)})`));
      }
      if (className) cell.dataset.title = title;
      return cell;
    });
    const [status, refuted, safeguards, message] = record.remarks;
    const remarks = [
      status && explained(element("span", "tag missing", status), record.status),
      refuted && explained(element("span", "tag elsewhere", refuted)),
      safeguards && explained(element("span", "tag missing", safeguards), "safeguards"),
      message,
    ].filter(Boolean);
    if (!remarks.length) return [element("tr", "", ...cells)];
    const remark = element("td", "message", ...remarks.flatMap((part) => [part, " "]));
    remark.colSpan = columns.length;
    return [element("tr", "", ...cells), element("tr", "remarks", remark)];
  }

  function drawUpTo(count) {
    const body = table.tBodies[0];
    if (count < drawn) {
      body.replaceChildren();
      drawn = 0;
    }
    for (const record of matching.slice(drawn, count)) body.append(...linesOf(record));
    drawn = Math.min(count, matching.length);
    more.hidden = drawn === matching.length;
    describe();
  }

  // Printed too, so that paper says what it leaves out.
  function describe() {
    const number = (count) => count.toLocaleString("en");
    const filters = [words.value.trim() && `“${words.value.trim()}”`, solver.value, outcome.value].filter(Boolean);
    const sort = table.querySelector("[aria-sort]");
    const sentences = [
      filters.length
        ? `${number(matching.length)} of ${number(records.length)} rows match ${filters.join(" and ")}.`
        : `${number(records.length)} ${records.length === 1 ? "row" : "rows"}.`,
      drawn < matching.length && `The first ${number(drawn)} are shown, and ${number(matching.length - drawn)} left out.`,
      sort && `Sorted by ${sort.textContent}, ${sort.getAttribute("aria-sort")}.`,
      compared && `The ratio is of ${cost.selectedOptions[0].text} to ${base.selectedOptions[0].text}.`,
    ];
    document.querySelector("#records output").value = sentences.filter(Boolean).join(" ");
  }

  function filter() {
    const isFound = searchFor(words.value);
    const hasOutcome = (record) =>
      outcome.value === ANY_FAILURE ? record.style === "failed"
      : outcome.value === "solved" ? record.solved
      : !outcome.value || record.outcome === outcome.value;
    matching = ordered.filter(
      (record) => (!solver.value || record.algorithm === solver.value) && hasOutcome(record) && isFound(record),
    );
    drawUpTo(0);
    drawUpTo(PAGE);
    fit(box);
    box.scrollTop = 0;
  }

  for (const [, title, className] of columns) {
    table.tHead.rows[0].append(explained(element("th", className, element("button", "", title))));
  }
  for (const word of [ANY_FAILURE, ...[...new Set(records.map((record) => record.outcome))].sort()]) {
    outcome.add(new Option(word, word));
  }
  data.solvers.forEach((label, j) => {
    solver.add(new Option(data.marked[j], label));
    base.add(new Option(`that of ${data.marked[j]}`, label));
  });
  for (const [name, title] of shown) if (name in ranked) cost.add(new Option(title, name));
  cost.closest(".ratio").hidden = !compared;
  sortable(table, "sort");

  const [orders, filters] = [["sort", "cost", "base"], ["words", "solver", "outcome"]];
  view.watch([...orders, ...filters], () => {
    if (words.value !== view.get("words")) words.value = view.get("words");
    for (const menu of [solver, outcome, cost, base]) {
      const values = [...menu.options].map(({ value }) => value);
      menu.value = view.oneOf(menu.name, values, menu === cost && "nf" in ranked ? "nf" : values[0]);
    }
  });
  view.watch(orders, () => {
    if (compared) divide();
    ordered = sorted(table, "sort", records, (record, k) => record[columns[k][0]]);
  });
  view.watch([...orders, ...filters], filter);

  more.addEventListener("click", () => drawUpTo(drawn + PAGE));
  box.addEventListener("scroll", () => {
    if (!more.hidden && box.scrollHeight - box.scrollTop < 2 * box.clientHeight) drawUpTo(drawn + PAGE);
  });
  let onScreen;
  addEventListener("beforeprint", () => {
    onScreen ??= drawn;
    drawUpTo(MOST_PRINTED);
  });
  addEventListener("afterprint", () => {
    drawUpTo(onScreen ?? drawn);
    onScreen = undefined;
  });
  save.addEventListener("click", () => {
    const names = ["problem", "algorithm", ...fields.map(([name]) => name).filter((name) => name !== "outcome")];
    const kept = matching.filter((record) => "solved" in record);
    download("records.csv", "text/csv", csvText([names, ...kept.map((record) => names.map((name) => record[name]))]));
  });
}
