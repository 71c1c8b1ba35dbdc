"use strict";

// The user's text reaches the page only through text nodes, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const LINE_HEIGHT = 22;
const LINES_PER_BLOCK = 200;
const LANES = 8;
const LANE_WIDTH = 7;
const MOST_LISTED = 100;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

function button(label, action) {
  const made = element("button", "", label);
  made.addEventListener("click", action);
  return made;
}

/** Prose in which backquotes mark code. */
function prose(tag, className, text) {
  const parts = text.split(/`([^`]+)`/).map((part, n) => (n % 2 ? element("code", "", part) : part));
  return element(tag, className, ...parts);
}

/** The index of the last of some sorted numbers that is at most `value`. */
function lastAtMost(numbers, value) {
  let [low, high] = [0, numbers.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (numbers[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

const contains = (outer, inner) => outer.start <= inner.start && inner.end <= outer.end;
const isHere = (place) => place.start !== undefined;

/** A text cut into flat spans at the ends of some ranges, so that any nesting can be marked. */
class Sheet {
  constructor(characters, cuts) {
    this.cuts = [...new Set([0, characters.length, ...cuts])].sort((a, b) => a - b);
    this.spans = this.cuts.slice(0, -1).map((start, n) => {
      const span = element("span", "", characters.slice(start, this.cuts[n + 1]).join(""));
      span.dataset.start = start;
      return span;
    });
    this.marked = new Map();
  }

  within({ start, end }) {
    return this.spans.slice(lastAtMost(this.cuts, start), lastAtMost(this.cuts, end));
  }

  /** Give a class to the spans in these ranges, and to no others. */
  mark(name, ranges) {
    for (const span of this.marked.get(name) ?? []) span.classList.remove(name);
    this.marked.set(name, ranges.flatMap((range) => this.within(range)));
    for (const span of this.marked.get(name)) span.classList.add(name);
  }
}

// The source

const characters = Array.from(data.text.endsWith("\n") ? data.text : `${data.text}\n`);
const lineStarts = [0];
characters.forEach((character, n) => character === "\n" && lineStarts.push(n + 1));
const lineOf = (offset) => Math.min(lastAtMost(lineStarts, offset), lineStarts.length - 2);
const textOf = ({ start, end }) => characters.slice(start, end).join("");

function summaryOf({ start, end }, width = 60) {
  const seen = Math.min(end, start + 8 * width);
  const words = Array.from(textOf({ start, end: seen }).replace(/\s+/g, " "));
  return words.slice(0, width).join("") + (words.length > width || seen < end ? "…" : "");
}

const places = [
  ...data.forms,
  ...data.origins,
  ...data.edges.flatMap((edge) => [edge.from, edge.to]),
  ...data.diagnostics.flatMap((problem) => [problem, ...problem.notes]),
  ...data.colours.map(([start, end]) => ({ start, end })),
].filter(isHere);
const source = new Sheet(characters, [
  ...places.flatMap((place) => [place.start, place.end]),
  ...lineStarts.flatMap((start) => [start, Math.max(start - 1, 0)]),
]);
const lines = lineStarts.slice(0, -1).map((start, n) => {
  const line = element("div", "line");
  for (const span of source.within({ start, end: lineStarts[n + 1] - 1 })) line.append(span);
  line.dataset.number = n + 1;
  return line;
});

function drawSource() {
  for (const [start, end, kind] of data.colours) {
    for (const span of source.within({ start, end })) span.classList.add(kind);
  }
  for (const severity of ["warning", "error"]) {
    const found = data.diagnostics.filter((each) => each.severity === severity && isHere(each));
    source.mark(severity, found);
    for (const problem of found) lines[lineOf(problem.start)].classList.add(severity);
  }
  // The browser lays out only the blocks that are in view.
  for (let first = 0; first < lines.length; first += LINES_PER_BLOCK) {
    const block = element("div", "block", ...lines.slice(first, first + LINES_PER_BLOCK));
    block.style.containIntrinsicHeight = `${block.children.length * LINE_HEIGHT}px`;
    byId("lines").append(block);
  }
  byId("lines").style.setProperty("--digits", String(lines.length).length);
}

/** Arcs in the margin, the shortest nearest the text. Falling through shows only when chosen. */
function drawEdges() {
  const drawn = data.edges.filter((edge) => isHere(edge.to));
  for (const edge of drawn) edge.rows = [lineOf(edge.from.start), lineOf(edge.to.start)];
  const length = (edge) => Math.abs(edge.rows[0] - edge.rows[1]);
  const taken = lines.map(() => 0);
  const laneOf = new Map();
  for (const edge of drawn.filter((each) => each.explicit).sort((a, b) => length(a) - length(b))) {
    if (laneOf.has(`${edge.rows}`)) continue;
    const [top, bottom] = [Math.min(...edge.rows), Math.max(...edge.rows) + 1];
    const used = taken.slice(top, bottom).reduce((most, lanes) => Math.max(most, lanes));
    laneOf.set(`${edge.rows}`, Math.min(used + 1, LANES));
    taken.fill(laneOf.get(`${edge.rows}`), top, bottom);
  }
  const width = 14 + LANE_WIDTH * taken.reduce((most, lanes) => Math.max(most, lanes), 0);
  byId("edges").setAttribute("width", width);
  byId("edges").setAttribute("height", lines.length * LINE_HEIGHT);
  for (const edge of drawn) {
    const [from, to] = edge.rows.map((row, end) => (row + 0.5) * LINE_HEIGHT + (end ? -3 : 4));
    const x = width - 6 - LANE_WIDTH * (laneOf.get(`${edge.rows}`) ?? 0.6);
    const turn = 3 * Math.sign(to - from);
    edge.path = document.createElementNS(byId("edges").namespaceURI, "path");
    edge.path.setAttribute(
      "d",
      `M${width} ${from}H${x + 3}q-3 0 -3 ${turn}V${to - turn}q0 ${turn} 3 ${turn}H${width}`,
    );
    edge.path.classList.toggle("quiet", !edge.explicit);
    byId("arcs").append(edge.path);
  }
  for (const edge of data.edges.filter((each) => each.explicit && each.to.name)) {
    const { dataset } = lines[lineOf(edge.from.start)];
    const exit = `→ ${edge.to.name} `;
    const isObvious = summaryOf(edge.from).split(/[\s()]+/)[1] === edge.to.name;
    if (!isObvious && !dataset.exits?.includes(exit)) dataset.exits = (dataset.exits ?? "") + exit;
  }
}

const firstLineOf = ({ start, end }) => ({ start, end: Math.min(end, lineStarts[lineOf(start) + 1] - 1) });

function reveal(place) {
  const [first] = source.within(firstLineOf(place));
  (first ?? lines[lineOf(place.start)]).scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** The innermost form around a range; of several forms with one text, the outermost. */
function formAround(range) {
  let index = Math.max(0, data.forms.findLastIndex((form) => contains(form, range)));
  while (index > 1 && contains(data.forms[index], data.forms[index - 1])) index -= 1;
  return index;
}

// Where a piece came from

const nameOf = (place) =>
  isHere(place) ? `line ${lineOf(place.start) + 1}` : `${place.file}:${place.line}`;

function showPlace(place, caption) {
  source.mark("linked", isHere(place) ? [place] : []);
  const [before, text, after] = place.excerpt ?? ["", summaryOf(place), ""];
  byId("origin").replaceChildren(
    prose("div", "", caption),
    element("pre", "", before, element("mark", "", text), after),
  );
  if (isHere(place)) reveal(place);
}

function showOrigin(origin) {
  const author = origin.macro === null ? "You wrote this" : `Written by \`${origin.macro}\``;
  showPlace(origin, `${author}, from ${nameOf(origin)}`);
}

// The chosen form

let chosen = 0;
let pieceSheet = null;

function levelHeading(form, depth, caption) {
  const answered = form.facts.filter((fact) => fact.answerer && fact.level === depth);
  const badges = answered.map((fact) => element("span", `badge basis ${fact.basis}`, fact.analysis));
  const heading = element("div", "", element("b", "", `Level ${depth} `), prose("span", "faint", caption));
  heading.append(...badges);
  return heading;
}

function levelBox(form, depth, caption, code) {
  const box = element("section", "level", levelHeading(form, depth, caption), code);
  box.style.setProperty("--depth", depth);
  return box;
}

function levelCode(level, depth) {
  const pieces = level.pieces.map(([start, end, n]) => ({ start, end, origin: data.origins[n] }));
  const sheet = new Sheet(Array.from(level.text), pieces.flatMap((each) => [each.start, each.end]));
  sheet.mark("yours", pieces.filter((piece) => piece.origin.macro === null));
  const code = element("pre");
  for (const span of sheet.spans) code.append(span);
  code.tabIndex = 0;
  code.ariaLabel = `Level ${depth}. The arrow keys choose a piece; Enter goes to its source.`;
  let current = -1;
  const pick = (index) => {
    current = Math.max(0, Math.min(index, pieces.length - 1));
    pieceSheet?.mark("linked", []);
    (pieceSheet = sheet).mark("linked", [pieces[current]]);
    showOrigin(pieces[current].origin);
    sheet.within(pieces[current])[0]?.scrollIntoView({ block: "nearest", inline: "nearest" });
  };
  const follow = () => {
    const origin = pieces[current]?.origin;
    if (origin && isHere(origin)) choose(formAround(origin), true);
  };
  code.addEventListener("click", (event) => {
    const start = Number(event.target.dataset.start ?? 0);
    pick(pieces.findLastIndex((piece) => contains(piece, { start, end: start + 1 })));
  });
  code.addEventListener("dblclick", follow);
  onKeys(code, {
    ArrowRight: () => pick(current + 1),
    ArrowDown: () => pick(current + 1),
    ArrowLeft: () => pick(current - 1),
    ArrowUp: () => pick(current - 1),
    Enter: follow,
  });
  return code;
}

function tower(form) {
  const boxes = form.levels.map((level, n) => {
    const caption = `rewrites ${level.rewritten.map((name) => `\`${name}\``).join(", ")}`;
    return levelBox(form, n + 1, caption, levelCode(level, n + 1));
  });
  const isBase = !boxes.length && !form.continues;
  const written = element("pre", "", element("span", "yours", summaryOf(form)));
  return element(
    "div",
    "",
    levelBox(form, 0, isBase ? "as written; it has no expansion" : "as written", written),
    ...boxes,
    form.continues && element("p", "faint", "The expansion goes on; zig expand shows all of it."),
  );
}

function factTable(form) {
  const rows = form.facts.map((fact) =>
    element(
      "tr",
      "",
      element("th", "", fact.analysis),
      element("td", "", element("pre", "", fact.answer)),
      prose("td", `basis ${fact.basis}`, fact.why),
    ),
  );
  return element("table", "", ...rows);
}

function problemBox(problem) {
  const link = (place, caption) => button(nameOf(place), () => showPlace(place, caption));
  return element(
    "div",
    `problem ${problem.severity}`,
    element("b", "", `${problem.severity}[${problem.code}] `),
    link(problem, problem.message),
    prose("p", "", problem.message),
    ...problem.notes.map((note) =>
      element("p", "", link(note, note.message), prose("span", "", note.message)),
    ),
    problem.help && element("pre", "faint", `help: ${problem.help}`),
  );
}

function targetButtons(edges) {
  const distinct = new Map(edges.map(({ to }) => [JSON.stringify(to), to]));
  const buttons = [...distinct.values()].slice(0, MOST_LISTED).map((to) =>
    isHere(to)
      ? button(`${nameOf(to)}: ${summaryOf(to, 32)}`, () => choose(formAround(to), true))
      : element("code", "", `${to.name ?? nameOf(to)} `),
  );
  return element("div", "", ...buttons);
}

function choose(index, takeFocus = false) {
  chosen = index;
  const form = data.forms[index];
  const kind = data.kinds[form.kind];
  const isInside = (place) => index === 0 || (isHere(place) && contains(form, place));
  const edges = index ? data.edges.filter((edge) => isInside(edge.from)) : [];
  const exits = edges.filter(({ from, to }) => !isInside(to) || contains(from, form));
  const problems = data.diagnostics.filter(isInside);
  for (const path of byId("arcs").querySelectorAll(".lit")) path.classList.remove("lit");
  for (const edge of edges) edge.path?.classList.toggle("lit", edge.explicit || exits.includes(edge));
  source.mark("chosen", index ? [form] : []);
  source.mark("target", exits.map(({ to }) => to).filter(isHere).map(firstLineOf));
  source.mark("linked", []);
  const section = (title, isShown, build) => (isShown ? [element("h3", "", title), ...build()] : []);
  const parts = [
    element("h2", "", `${form.title} `, index > 0 && element("small", "", nameOf(form))),
    kind && kind.signature !== form.title && element("code", "", kind.signature),
    kind?.doc && prose("p", "", kind.doc),
    !index && element("p", "faint", "Choose a form in the source to see what it becomes."),
    ...section("Problems", problems.length, () => problems.slice(0, MOST_LISTED).map(problemBox)),
    ...section("Analyses", form.facts?.length, () => [factTable(form)]),
    ...section("Control goes to", exits.length, () => [targetButtons(exits)]),
    ...section("Expansion", index ? form.levels && kind : form.levels.length, () => [tower(form)]),
    !form.levels && element("p", "faint", "To expand this form, give zig explore its --lines."),
  ];
  byId("details").replaceChildren(...parts.filter(Boolean));
  byId("details").scrollTop = 0;
  byId("origin").replaceChildren();
  byId("status").textContent = index ? `${form.title}, ${nameOf(form)}` : form.title;
  if (index) reveal(form);
  if (takeFocus) byId("source").focus({ preventScroll: true });
}

// Input

function onKeys(target, actions) {
  target.addEventListener("keydown", (event) => {
    if (Object.hasOwn(actions, event.key) && !(event.ctrlKey || event.metaKey || event.altKey)) {
      event.preventDefault();
      actions[event.key]();
    }
  });
}

let problemNumber = -1;

function nextProblem() {
  if (!data.diagnostics.length) return;
  problemNumber = (problemNumber + 1) % data.diagnostics.length;
  const problem = data.diagnostics[problemNumber];
  choose(isHere(problem) ? formAround(problem) : 0, true);
  if (isHere(problem)) reveal(problem);
}

const last = data.forms.length - 1;
onKeys(byId("source"), {
  ArrowDown: () => choose(Math.min(chosen + 1, last)),
  ArrowUp: () => choose(Math.max(chosen - 1, 0)),
  ArrowLeft: () => choose(data.forms[chosen].parent ?? 0),
  ArrowRight: () => data.forms[chosen + 1]?.parent === chosen && choose(chosen + 1),
  Home: () => choose(0),
  End: () => choose(last),
});
onKeys(document, { e: nextProblem, Escape: () => byId("source").focus() });

byId("lines").addEventListener("click", (event) => {
  const line = event.target.closest(".line");
  if (!line) return;
  const indent = Math.max(0, line.textContent.search(/\S/));
  const start = Number(event.target.dataset.start ?? lineStarts[line.dataset.number - 1] + indent);
  choose(formAround({ start, end: start + 1 }));
});

byId("theme").addEventListener("click", () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
});

const errors = data.diagnostics.filter((problem) => problem.severity === "error").length;
byId("summary").textContent = `${data.language} · ${errors || "no"} error${errors === 1 ? "" : "s"}`;
drawSource();
drawEdges();
choose(0, true);
