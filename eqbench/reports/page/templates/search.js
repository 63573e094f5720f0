// Turning what the reader types into a test of a record. A whole name matches itself alone, in any
// spelling that the commands take. Any other word must occur somewhere in the record.
const searchFor = (() => {
  const fold = (name) => name.trim().toLowerCase().replace(/[_ –—]/g, "-");
  const problemKey = (name) =>
    fold(name).replace(/^(hs|bt)-?0*(?=\d)/, "$1").replace(/^n(?=\d)/, "").replaceAll("-", "m");
  const MOST_WORDS = 12; // in one label

  function index(labels, keysOf) {
    const found = new Map();
    labels.forEach((label, at) => {
      for (const key of keysOf(label, at)) (found.get(key) ?? found.set(key, []).get(key)).push(at);
    });
    return found;
  }
  const solvers = index(data.solvers, (label, j) => [label, data.marked[j]].map(fold));
  const problems = index(data.problems, (label) => [problemKey(label)]);
  const variants = index(data.problems, (label) => [label.split("[")[0], label.split(/[[:]/)[0]].map(problemKey));

  return (text) => {
    const words = [...text.matchAll(/[^\s,]+/g)];
    const [rows, columns, others] = [new Set(), new Set(), []];
    while (words.length) {
      // The longest phrase first, since a label may hold spaces and commas.
      for (let count = Math.min(words.length, MOST_WORDS); count > 0; count--) {
        const phrase = text.slice(words[0].index, words[count - 1].index + words[count - 1][0].length);
        const [named, chosen] = solvers.has(fold(phrase))
          ? [solvers.get(fold(phrase)), columns]
          : [problems.get(problemKey(phrase)) ?? variants.get(problemKey(phrase)), rows];
        if (named) named.forEach((at) => chosen.add(at));
        else if (count === 1) others.push(fold(phrase));
        else continue;
        words.splice(0, count);
        break;
      }
    }
    const textOf = (record) => (record.text ??= fold([record.problem, record.solver, record.outcome, ...record.remarks].join("\n")));
    return (record) =>
      (!rows.size || rows.has(record.i)) &&
      (!columns.size || columns.has(record.j)) &&
      others.every((word) => textOf(record).includes(word));
  };
})();
