// What the reader has chosen. It lives in the address, so that a reload or a link keeps it.
const data = JSON.parse(document.getElementById("data").textContent);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

// Data only ever becomes text nodes.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

const view = {
  settings: new URLSearchParams(location.hash.slice(1)),
  watchers: [],

  get: (name) => view.settings.get(name) ?? "",
  list: (name) => view.settings.getAll(name),

  // An address may name what this page lacks.
  oneOf: (name, values, usual = values[0]) => (values.includes(view.get(name)) ? view.get(name) : usual),

  set(name, ...values) {
    view.settings.delete(name);
    for (const value of values.filter(Boolean)) view.settings.append(name, value);
    try {
      history.replaceState(null, "", `#${view.settings}`);
    } catch {
      // A mail program's preview has no address to keep it in.
    }
    view.notify();
  },

  toggle(name, value) {
    const old = view.list(name);
    view.set(name, ...(old.includes(value) ? old.filter((other) => other !== value) : [...old, value]));
  },

  // Calls `draw` at once, and whenever one of these settings has changed.
  watch(names, draw) {
    let drawn;
    const watcher = () => {
      const now = JSON.stringify(names.map(view.list));
      if (now === drawn) return;
      drawn = now;
      draw();
    };
    view.watchers.push(watcher);
    watcher();
  },

  notify: () => view.watchers.forEach((watcher) => watcher()),
};

addEventListener("hashchange", () => {
  view.settings = new URLSearchParams(location.hash.slice(1));
  view.notify();
});

for (const form of document.forms) {
  form.addEventListener("input", ({ target }) => view.set(target.name, target.value));
  form.addEventListener("submit", (event) => event.preventDefault());
}

// Following a link to a section would replace the settings in the address.
for (const link of all('a[href^="#"]')) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const section = document.querySelector(link.hash);
    view.set("section", section.id);
    section.focus({ preventScroll: true });
    section.scrollIntoView();
  });
}
addEventListener("load", () => {
  if (!scrollY) document.getElementById(view.get("section"))?.scrollIntoView();
});

const until = () => view.oneOf("until", data.ends, data.until);
view.watch(["until"], () => {
  for (const input of all("[name=until]")) input.checked = input.value === until();
  for (const part of all("#summary [data-until]")) part.hidden = part.dataset.until !== until();
});
