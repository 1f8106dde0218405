"use strict";

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const STEP_MILLISECONDS = 1300;
const state = { finding: null, step: 0, shown: [], hiddenLevels: new Set(), timer: null };

// Strings become text nodes, so nothing from the report is ever parsed as markup.
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter((child) => child));
  return element;
}

function button(className, onClick, ...children) {
  const element = make("button", className, ...children);
  element.type = "button";
  element.addEventListener("click", onClick);
  return element;
}

const prose = (text) => text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? make("code", "", part) : part));
const place = (at) => `${at.file}:${at.line}`;
const shortPlace = (at, bare) => (!at ? "later" : bare ? `line ${at.line}` : place(at).split("/").pop());
const inOneFile = (finding, parts) => parts.every(({ at }) => !at || at.file === finding.at.file);
const countChange = (step) => [...new Set([step.before, step.after])].filter((count) => count !== null).join(" → ");

function centerIn(pane, element) {
  const offset = element.getBoundingClientRect().top - pane.getBoundingClientRect().top;
  pane.scrollTop += offset - (pane.clientHeight - element.offsetHeight) / 2;
}

// The list

function buildList() {
  for (const finding of report.findings) {
    finding.words = [finding.rule, finding.message, finding.function, place(finding.at)].join(" ").toLowerCase();
    finding.entry = button(
      `entry ${finding.level}`,
      () => openFinding(finding),
      make("span", "rule", finding.rule),
      make("span", "text", ...prose(finding.message)),
      make("span", "place", place(finding.at)),
    );
    byId("list").append(finding.entry);
  }
  for (const rule of Object.keys(report.rules).sort()) byId("rules").append(new Option(rule, rule));
  for (const level of new Set(report.findings.map((finding) => finding.level))) {
    const count = report.findings.filter((finding) => finding.level === level).length;
    const chip = button(`chip ${level}`, () => toggleLevel(chip, level), `${count} ${level}${count === 1 ? "" : "s"}`);
    chip.setAttribute("aria-pressed", true);
    byId("levels").append(chip);
  }
  byId("filters").hidden = !report.findings.length;
}

function buildNotices() {
  const notices = byId("notices");
  const count = report.notices.length;
  notices.hidden = !count;
  notices.open = report.notices.some((notice) => notice.level === "error");
  notices.firstChild.textContent = `${count} notice${count === 1 ? "" : "s"} about this run`;
  notices.lastChild.append(...report.notices.map((notice) => make("li", notice.level, notice.message)));
}

function toggleLevel(chip, level) {
  if (!state.hiddenLevels.delete(level)) state.hiddenLevels.add(level);
  chip.setAttribute("aria-pressed", !state.hiddenLevels.has(level));
  filter();
}

function filter() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const rule = byId("rules").value;
  for (const finding of report.findings) {
    const matches = words.every((word) => finding.words.includes(word)) && (!rule || finding.rule === rule);
    finding.entry.hidden = !matches || state.hiddenLevels.has(finding.level);
  }
  state.shown = report.findings.filter((finding) => !finding.entry.hidden);
  if (!state.shown.includes(state.finding)) openFinding(state.shown[0]);
}

// One finding

function openFinding(finding) {
  pause();
  state.finding?.entry.removeAttribute("aria-current");
  state.finding = finding;
  byId("finding").hidden = !finding;
  byId("nothing").hidden = Boolean(finding);
  byId("nothing").textContent = report.findings.length ? "No finding matches the filter." : "No findings.";
  if (!finding) return;

  finding.entry.setAttribute("aria-current", true);
  byId("list").scrollTop += overhang(finding.entry, byId("list"));
  history.replaceState(null, "", `#${finding.id}`);
  byId("finding").className = finding.level;
  showHeading(finding);
  showBackground(finding);
  showSteps(finding);
  byId("graph").replaceChildren(byId(`graph-${finding.graph}`).content.cloneNode(true));
  showSource(finding.at);
  goTo(finding.steps.length - 1);
}

function overhang(element, pane) {
  const inner = element.getBoundingClientRect();
  const outer = pane.getBoundingClientRect();
  return Math.min(inner.top - outer.top, 0) + Math.max(inner.bottom - outer.bottom, 0);
}

function showHeading(finding) {
  byId("facts").replaceChildren(
    make("span", "badge", finding.level),
    make("span", "rule", finding.rule),
    button("link", () => showSource(finding.at), place(finding.at)),
    finding.function && make("span", "function", `in ${finding.function}`),
  );
  byId("message").replaceChildren(...prose(finding.message));
  const fix = finding.fix && make("span", "fix", "--fix can do this");
  byId("help").replaceChildren(make("b", "", "Help"), make("span", "", ...prose(finding.help)), fix);
  byId("help").hidden = !finding.help;
}

function showBackground(finding) {
  const rule = report.rules[finding.rule];
  const bare = inOneFile(finding, finding.related);
  byId("why").replaceChildren(...prose(rule.why), " ", make("span", "references", rule.references.join(" · ")));
  byId("related").replaceChildren(
    ...finding.related.map(({ at, text }) =>
      make("li", "", button("link", () => showSource(at, text), shortPlace(at, bare)), " ", ...prose(text)),
    ),
  );
}

// A race gets a column for each thread. Any other witness has the one column, with no name.
function showSteps(finding) {
  const threads = [...new Set(finding.steps.map((step) => step.thread).filter(Boolean))].sort();
  const lanes = threads.length ? threads : [""];
  const places = finding.steps.map((step) => shortPlace(step.at, inOneFile(finding, finding.steps)));
  const hasCounts = finding.steps.some(countChange);
  const titles = lanes.map((lane, index) => make("th", `lane lane-${index % 2}`, lane));
  const head = make("tr", "", make("th", "number"), ...titles, make("th", "count", hasCounts && "use_count"));

  const rows = finding.steps.map((step, index) => {
    const outcome = step.outcome && make("span", "outcome", step.outcome);
    const text = make("span", "", ...prose(step.text), " ", outcome);
    const content = make("div", "step", make("span", "place", places[index]), text);
    const cells = (step.thread ? lanes : [""]).map((lane, position) =>
      make("td", step.thread && `lane-${position % 2}`, lane === step.thread && content),
    );
    if (!step.thread) cells[0].colSpan = lanes.length;
    const row = make("tr", "", make("td", "number", `${index + 1}`), ...cells, make("td", "count", countChange(step)));
    row.addEventListener("click", () => jumpTo(index));
    return row;
  });

  byId("steps").style.setProperty("--place-length", Math.max(...places.map((each) => each.length)));
  byId("steps").className = threads.length ? "race" : "";
  byId("steps").replaceChildren(make("thead", "", head), make("tbody", "", ...rows));
  byId("scenario").replaceChildren(...prose(finding.scenario));
  byId("controls").hidden = rows.length < 2;
  byId("assumptions").replaceChildren(
    ...finding.assumptions.map((text) => make("li", "", make("b", "", "Assumes "), ...prose(text))),
  );
}

// Stepping

function goTo(index) {
  const { steps, at } = state.finding;
  if (index < 0 || index >= steps.length) return;
  state.step = index;
  const rows = [...byId("steps").tBodies[0].rows];
  rows.forEach((row, position) => (row.className = position === index ? "now" : position > index ? "future" : ""));
  centerIn(byId("trace"), rows[index]);
  byId("progress").textContent = `${index + 1} / ${steps.length}`;
  byId("back").disabled = index === 0;
  byId("forward").disabled = index === steps.length - 1;
  showGraph(state.finding, index);
  const step = steps[index];
  showSource(step.at ?? at, `${step.at ? "" : "later, "}${step.text}`);
}

function jumpTo(index) {
  pause();
  goTo(index);
}

function play() {
  if (state.timer) return pause();
  const isLast = () => state.step >= state.finding.steps.length - 1;
  if (isLast()) goTo(0);
  byId("play").textContent = "Pause";
  state.timer = setInterval(() => {
    goTo(state.step + 1);
    if (isLast()) pause();
  }, STEP_MILLISECONDS);
}

function pause() {
  clearInterval(state.timer);
  state.timer = null;
  byId("play").textContent = "Replay";
}

function showGraph({ steps, nodes, edges }, index) {
  const showLife = (element, { since, until }) => {
    element.classList.toggle("unborn", since > index);
    element.classList.toggle("gone", until !== null && until <= index);
  };
  byId("graph").querySelectorAll(".arrow").forEach((arrow, edge) => showLife(arrow, edges[edge]));
  byId("graph").querySelectorAll(".box").forEach((box, node) => {
    showLife(box, nodes[node]);
    const past = steps.slice(0, index + 1).filter((step) => step.node === node);
    const outcome = past.findLast((step) => step.outcome)?.outcome;
    box.classList.toggle("now", steps[index].node === node);
    box.classList.toggle("failed", Boolean(outcome));
    const caption = box.querySelector(".caption");
    if (caption) caption.textContent = captionOf(box, useCount(steps, index, node, outcome), outcome);
  });
}

function useCount(steps, index, node, outcome) {
  if (steps[index].node === node && countChange(steps[index]) && !outcome) return countChange(steps[index]);
  const last = steps.findLast((step, position) => position <= index && step.node === node && step.after !== null);
  return last?.after ?? steps.find((step) => step.node === node && step.before !== null)?.before ?? null;
}

function captionOf(box, count, outcome) {
  if (box.classList.contains("unborn")) return "";
  if (box.classList.contains("gone")) return outcome ?? "destroyed";
  return [count === null ? "" : `use_count ${count}`, outcome].filter(Boolean).join(", ");
}

// The source

function showSource(at, remark) {
  const lines = report.files[at.file];
  let first = at.line;
  while (lines[first - 1]) first -= 1;
  const rows = [];
  for (let number = first; lines[number]; number += 1) {
    const isMarked = number === at.line;
    const code = make("span", "", ...colored(lines[number], isMarked ? at : { start: 0, end: 0 }));
    rows.push(make("div", isMarked ? "line now" : "line", make("span", "number", `${number}`), code));
    if (isMarked && remark) rows.push(make("div", "remark", make("span", "", ...prose(remark))));
  }
  byId("file").textContent = at.file;
  byId("code").replaceChildren(make("div", "", ...(rows.length ? rows : [make("p", "", "The source is not available.")])));
  const marked = byId("code").querySelector(".now");
  if (marked) centerIn(byId("code"), marked);
  revealSideways(byId("code"), marked?.querySelector("mark"));
}

function revealSideways(pane, element) {
  pane.scrollLeft = 0;
  const box = element?.getBoundingClientRect();
  const { left, right, width } = pane.getBoundingClientRect();
  if (box && box.right > right) pane.scrollLeft = box.left - left - width / 4;
}

// Offsets count code points, as Array.from does and String.slice does not.
function colored(pieces, { start, end }) {
  let offset = 0;
  return pieces.map(([kind, text]) => {
    const characters = Array.from(text);
    const [from, to] = [start, end].map((column) => Math.max(column - offset, 0));
    const part = (...range) => characters.slice(...range).join("");
    offset += characters.length;
    return make("span", kind, part(0, from), part(from, to) && make("mark", "", part(from, to)), part(to));
  });
}

// Start

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select")) return;
  const neighbour = (distance) => openFinding(state.shown[state.shown.indexOf(state.finding) + distance] ?? state.finding);
  const action = {
    j: () => neighbour(1),
    k: () => neighbour(-1),
    ArrowLeft: () => state.finding && jumpTo(state.step - 1),
    ArrowRight: () => state.finding && jumpTo(state.step + 1),
    "/": () => byId("search").focus(),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

const linked = () => report.findings.find((finding) => `#${finding.id}` === location.hash);

byId("app").hidden = false;
buildList();
buildNotices();
openFinding(linked() ?? report.findings[0]);
filter();
byId("search").addEventListener("input", filter);
byId("rules").addEventListener("change", filter);
byId("play").addEventListener("click", play);
byId("back").addEventListener("click", () => jumpTo(state.step - 1));
byId("forward").addEventListener("click", () => jumpTo(state.step + 1));
document.addEventListener("keydown", onKey);
window.addEventListener("hashchange", () => openFinding(linked() ?? state.finding));
