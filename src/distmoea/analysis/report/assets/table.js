// The table of designs, and the panel with all the values of one.

const PAGE_ROWS = 12;

const tagOf = (run, row) => html("span", { class: `tag ${SETS[run.sets[row]]}` }, SETS[run.sets[row]]);

// Missing values come last in either direction.
function sorted(rows, { values }, descending) {
  return [...rows].sort((a, b) => {
    const [left, right] = [values[a], values[b]];
    if (left === null || right === null) return (left === null) - (right === null);
    return descending ? right - left : left - right;
  });
}

function drawTable(run, state, rows, onChange) {
  const heading = (index, name) => {
    const order = state.sort !== index ? null : state.descending ? "descending" : "ascending";
    const onclick = () => {
      const descending = order ? !state.descending : run.columns[index]?.sense === "max";
      onChange({ sort: index, descending, page: 0 });
      $("#table [aria-sort] button").focus();
    };
    return html("th", { "aria-sort": order, title: name }, html("button", { onclick }, short(name, 18)));
  };
  const pages = Math.max(Math.ceil(rows.length / PAGE_ROWS), 1);
  const page = Math.min(state.page, pages - 1);
  const reasons = run.columns.at(-1);
  const lines = rows.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS).map((row) =>
    html("tr", { "data-design": run.ids[row], tabindex: 0 },
      html("td", {}, run.ids[row]),
      html("td", { class: "text" }, tagOf(run, row), " ", short(cell(reasons, reasons.values[row]), 36)),
      ...state.shown.map((i) => html("td", {}, short(cell(run.columns[i], run.columns[i].values[row]), 40)))));
  const headings = state.shown.map((i) => heading(i, run.columns[i].name));
  $("#table").replaceChildren(
    html("thead", {}, html("tr", {}, heading(-1, "Design"), html("th", {}), ...headings)),
    html("tbody", {}, ...lines));

  const turn = (sign, label, to) =>
    html("button", { "aria-label": label, disabled: to < 0 || to >= pages ? "" : null, onclick: () => onChange({ page: to }) }, sign);
  $("#pager").replaceChildren(
    turn("‹", "Previous page", page - 1), `page ${page + 1} of ${counted(pages)}`, turn("›", "Next page", page + 1));
}

function drawDetails(run, row) {
  const panel = $("#details");
  if (row < 0) return panel.replaceChildren(html("p", { class: "note" }, "The chosen design's values appear here."));
  const reason = new Map(run.picks).get(run.ids[row]) ?? "";
  panel.replaceChildren(html("h2", {}, `Design ${run.ids[row]} `, tagOf(run, row)), html("div", { class: "note" }, reason));
  let group = null;
  for (const column of run.columns.filter((column) => column.values[row] !== null)) {
    if (column.group !== group) panel.append(html("h3", {}, (group = column.group)), html("dl", {}));
    const value = column.values[row];
    const [low, high] = column.limits ?? [];
    const broken = value < (low ?? -Infinity) || value > (high ?? Infinity);
    panel.lastChild.append(html("div", { class: broken ? "broken" : null },
      html("dt", {}, column.name, html("span", { class: "note" }, column.limits ? ` ${limitText(column)}` : "")),
      html("dd", { title: column.labels ? null : value }, cell(column, value, 7), broken ? " ✗" : "")));
  }
}
