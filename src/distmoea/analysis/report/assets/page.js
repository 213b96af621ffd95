// What the reader has chosen, and the links between the front, the parallel coordinates and the table.

const runs = JSON.parse($("#data").textContent);
const CHOICES = [["Front", [0]], ["Feasible", [0, 1]], ["Failed", [3]], ["All", [0, 1, 2, 3]]];

const totalOf = (run, choice) => CHOICES[choice][1].reduce((sum, set) => sum + run.totals[set], 0);

function firstState(run) {
  return {
    columns: run.columns.length,
    choice: null,
    shown: [...run.columns.keys()].filter((i) => run.columns[i].shown),
    brushes: new Map(),
    sort: run.sort,
    descending: run.columns[run.sort].sense === "max",
    page: 0,
    design: null,
  };
}

// A page that reloads itself finds its state in the browser's history. A live run may have gained columns.
const saved = history.state ?? { run: 0, frontView: 0, states: [] };
const states = runs.map((run, i) => (saved.states[i]?.columns === run.columns.length ? saved.states[i] : firstState(run)));
let current = saved.run, frontView = saved.frontView;
let run, state, rows, matching, parallel;

// Until the reader chooses, these follow a live run.
const chosenSet = () => state.choice ?? (totalOf(run, 0) > 1 ? 0 : totalOf(run, 1) ? 1 : 3);
const chosenId = () => state.design ?? run.picks[0]?.[0];
const sortColumn = () => run.columns[state.sort] ?? { values: run.ids };

function showRun(index) {
  [current, run, state] = [index, runs[index], states[index]];
  for (const part of $$("[data-run]")) part.hidden = Number(part.dataset.run) !== index;
  press($$("#runs button"), index);
  drawFigures(showDesign);
  drawColumnChooser();
  change({});
}

function showDesign(index, id) {
  states[index].design = id;
  if (index === current) drawChosen(true);
  else showRun(index);
}

function showFrontView(index) {
  frontView = index;
  $$("#front .figure").forEach((figure, i) => (figure.hidden = i !== index));
  press($$("#front-views button"), index);
}

function change(changes) {
  Object.assign(state, changes);
  const sets = CHOICES[chosenSet()][1];
  rows = sorted([...run.ids.keys()].filter((row) => sets.includes(run.sets[row])), sortColumn(), state.descending);
  $("#sets").replaceChildren(...CHOICES.map(([name], choice) =>
    html("button", { disabled: totalOf(run, choice) ? null : "", onclick: () => change({ choice, page: 0 }) },
      `${name} ${counted(totalOf(run, choice))}`)));
  press($$("#sets button"), chosenSet());
  const variables = [...run.columns.keys()].filter((i) => run.columns[i].group === "Variables");
  const shown = variables.filter((i) => state.shown.includes(i)).length;
  $("#columns summary").textContent = shown < variables.length ? `Columns (${shown} of ${counted(variables.length)} variables)` : "Columns";
  parallel = new Parallel(run.columns, state.shown, rows, state.brushes, (done) => {
    state.page = 0;
    filter(done);
  });
  filter(true);
}

function passes(row) {
  for (const [index, [low, high]] of state.brushes) {
    const value = run.columns[index].values[row];
    if (value === null || value < low || value > high) return false;
  }
  return true;
}

function filter(done) {
  matching = rows.filter(passes);
  const total = totalOf(run, chosenSet());
  $("#count").textContent = [
    state.brushes.size ? `${counted(matching.length)} of ` : "",
    `${counted(rows.length)} design${rows.length === 1 ? "" : "s"}`,
    rows.length < total ? `, a sample of ${counted(total)} (distmoea export has them all)` : "",
    matching.length > MOST_LINES ? `; lines for ${counted(MOST_LINES)} of them` : "",
  ].join("");
  $("#filters").replaceChildren(...[...state.brushes].map(([index, ends]) => {
    const onclick = () => {
      state.brushes.delete(index);
      filter(true);
    };
    return html("button", { title: "Clear this filter", onclick }, `${describe(run.columns[index], ends)} ×`);
  }));
  drawTable(run, state, matching, change);
  drawChosen(done);
}

function describe(column, [low, high]) {
  const name = short(column.name, 24);
  if (column.labels) return `${name}: ${short(column.labels.filter((_, i) => low <= i && i <= high).join(", "), 40)}`;
  if (column.whole) [low, high] = [Math.ceil(low), Math.floor(high)];
  const side = (value, sign) => (Number.isFinite(value) ? sign.replace("#", cell(column, value, 4)) : "");
  return side(low, "# ≤ ") + name + side(high, " ≤ #");
}

function drawChosen(done) {
  const row = run.ids.indexOf(chosenId());
  parallel.draw(matching, sortColumn(), row);
  for (const line of $$("[data-design]")) line.classList.toggle("chosen", Number(line.dataset.design) === chosenId());
  if (!done) return;
  drawDetails(run, row);
  markFront(current, chosenId(), new Set(run.ids.filter((_, row) => passes(row))));
}

function drawColumnChooser() {
  const items = run.columns.flatMap((column, index) => {
    const onchange = ({ target }) => {
      const others = state.shown.filter((i) => i !== index);
      state.brushes.delete(index);
      change({ shown: target.checked ? [...others, index].sort((a, b) => a - b) : others });
    };
    const box = html("input", { type: "checkbox", checked: state.shown.includes(index) ? "" : null, onchange });
    const heading = column.group === run.columns[index - 1]?.group ? [] : [html("h3", {}, column.group)];
    return [...heading, html("label", {}, box, column.name)];
  });
  $("#columns > div").replaceChildren(...items);
}

// Waits for a pause in the reader's work, and keeps what they chose.
function keepFresh(seconds) {
  const reload = () => {
    history.replaceState({ run: current, frontView, states }, "");
    location.reload();
  };
  let timer;
  const postpone = () => {
    clearTimeout(timer);
    timer = setTimeout(reload, 1000 * seconds);
  };
  for (const type of ["pointerdown", "pointermove", "keydown", "wheel"]) addEventListener(type, postpone, true);
  queue(postpone);
}

for (const type of ["click", "keydown"]) {
  addEventListener(type, (event) => {
    const line = event.target.closest?.("[data-design]");
    if (line && (type === "click" || event.key === "Enter")) showDesign(current, Number(line.dataset.design));
    if (type === "click" && !event.target.closest?.("#columns")) $("#columns").open = false;
  });
}
addEventListener("resize", () => change({}));
$$("#runs button").forEach((button, i) => (button.onclick = () => showRun(i)));
$$("#front-views button").forEach((button, i) => (button.onclick = () => {
  showFrontView(i);
  showRun(current);
}));
if ($("#front-views")) {
  const solid = hasWebGL();
  if (!solid) fill($("#front-views button"), { disabled: "", title: "This browser has no WebGL" }, []);
  showFrontView(solid ? frontView : 1);
}
showRun(current);
if (settings.reloadSeconds) keepFresh(settings.reloadSeconds);
