// Parallel coordinates on a plain canvas. Plotly's own need WebGL, which remote desktops often lack.

const TOP = 46, BOTTOM = 308, MARGIN = 48, LEAST_GAP = 72;
const MOST_LINES = 1500;

// Maps a column's values to heights from 0 to 1, and back.
function scaleOf(column, rows) {
  let [low, high] = column.labels ? [-0.5, column.labels.length - 0.5] : column.range ?? [Infinity, -Infinity];
  for (const row of rows) {
    const value = column.values[row];
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  // A few huge results would press all the others into the foot of a linear axis.
  const below = (limit) => rows.filter((row) => (column.values[row] ?? limit) < limit).length / rows.length;
  const log = column.range ? column.log : low > 0 && below(high / 50) > 0.5 && below(Math.sqrt(low * high)) > 0.25;
  const [forth, back] = log ? [Math.log, Math.exp] : [Number, Number];
  const span = forth(high) - forth(low);
  const to = (value) => (span > 0 ? (forth(value) - forth(low)) / span : 0.5);
  const from = (height) => (span > 0 ? back(forth(low) + height * span) : low);
  if (column.labels) return { to, from, ticks: spread([...column.labels.keys()], 14) };
  if (!(span > 0)) return { to, from, ticks: low === high ? [low] : [] };
  const inner = log && span > Math.log(50)
    ? roundValues(Math.log10(low), Math.log10(high), true).map((power) => 10 ** power)
    : roundValues(low, high, column.whole);
  return { to, from, log, ticks: [low, ...inner.filter((value) => Math.abs(to(value) - 0.5) < 0.43), high] };
}

// A few multiples of 1, 2 or 5 times a power of ten.
function roundValues(low, high, whole) {
  const least = Math.max((high - low) / 5, whole ? 1 : 0);
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((n) => n >= least);
  return Array.from({ length: 6 }, (_, i) => (Math.ceil(low / step) + i) * step).filter((value) => value < high);
}

function spread(items, most) {
  if (items.length <= most) return items;
  return Array.from({ length: most }, (_, i) => items[Math.round((i * (items.length - 1)) / (most - 1))]);
}

function colourAt(height) {
  const place = height * (settings.scale.length - 1);
  const below = Math.min(Math.floor(place), settings.scale.length - 2);
  const [from, to] = settings.scale.slice(below).map((hex) => hex.match(/\w\w/g).map((part) => parseInt(part, 16)));
  return `rgb(${from.map((value, i) => Math.round(value + (to[i] - value) * (place - below)))})`;
}

const yAt = (height) => BOTTOM - Math.min(Math.max(height, 0), 1) * (BOTTOM - TOP);

class Parallel {
  // `brushes` maps a column's index to the values that it lets through. `onBrush(done)` follows each change.
  constructor(columns, shown, rows, brushes, onBrush) {
    Object.assign(this, { rows, brushes, onBrush });
    const box = $("#parallel");
    box.style.minWidth = `${2 * MARGIN + LEAST_GAP * (shown.length - 1)}px`;
    const gap = (box.clientWidth - 2 * MARGIN) / Math.max(shown.length - 1, 1);
    this.axes = shown.map((index, i) => (
      { index, column: columns[index], x: MARGIN + i * gap, ...scaleOf(columns[index], rows) }
    ));
    $("#parallel svg").replaceChildren(...this.axes.map((axis) => this.drawAxis(axis, Math.min(gap, 2 * MARGIN))));
    this.canvas = $("#parallel canvas");
    // Browsers refuse a wider canvas.
    this.zoom = Math.min(devicePixelRatio, 16000 / box.clientWidth);
    this.canvas.width = box.clientWidth * this.zoom;
    this.canvas.height = box.clientHeight * this.zoom;
  }

  drawAxis(axis, room) {
    const { column } = axis;
    const centred = (kind, y, text) => svg("text", { class: kind, y, "text-anchor": "middle" }, text);
    // A long name takes two lines, broken between words if it can be.
    const most = Math.floor(room / 6.6);
    const [, first, second] = column.name.match(RegExp(`^(.{1,${most}}$|.{2,${most - 1}}[ _.-]|.{0,${most}})(.*)`, "su"));
    const kind = [column.sense ?? (column.limits && limitText(column)), axis.log && "log"].filter(Boolean).join(", ");
    const limits = (column.limits ?? []).filter((limit) => limit !== null && Math.abs(axis.to(limit) - 0.5) < 0.55);
    const ticks = axis.ticks.map((value) =>
      svg("text", { x: 5, y: yAt(axis.to(value)) + 3 }, short(cell(column, value, 4), 11)));
    axis.brush = svg("rect", { class: "brush", x: -7, width: 14, rx: 2 });
    return svg("g", { class: column.group, transform: `translate(${axis.x})`, "data-column": axis.index },
      svg("title", {}, column.name),
      centred("name", second ? 11 : 23, first),
      centred("name", 23, short(second, most)),
      centred("kind", 35, short(kind, most)),
      svg("line", { y1: TOP, y2: BOTTOM }),
      ...limits.map((limit) => svg("line", { class: "limit", x1: -9, x2: 9, transform: `translate(0 ${yAt(axis.to(limit))})` })),
      ...ticks,
      axis.brush,
      svg("rect", { class: "grip", x: -16, width: 32, y: TOP - 8, height: BOTTOM - TOP + 16, onpointerdown: (event) => this.drag(axis, event) }));
  }

  drag(axis, press) {
    if (press.button || !axis.ticks.length) return;
    const grip = press.target;
    const heightOf = (event) => (BOTTOM - event.clientY + this.canvas.getBoundingClientRect().top) / (BOTTOM - TOP);
    const start = heightOf(press);
    const old = this.brushes.get(axis.index)?.map((value) => this.heightOn(axis, value));
    const sliding = old && old[0] < start && start < old[1];
    let moved = false;
    grip.setPointerCapture(press.pointerId);
    grip.onpointermove = (event) => {
      moved ||= Math.abs(event.clientY - press.clientY) > 3;
      if (!moved) return;
      const now = heightOf(event);
      const [low, high] = sliding ? old.map((end) => end + now - start) : [Math.min(start, now), Math.max(start, now)];
      // At an end of the axis the filter is open, so that rounding cannot drop the extreme design.
      this.brushes.set(axis.index, [low <= 0 ? -Infinity : axis.from(low), high >= 1 ? Infinity : axis.from(high)]);
      this.onBrush(false);
    };
    grip.onlostpointercapture = () => {
      grip.onpointermove = null;
      if (!moved) this.brushes.delete(axis.index);
      this.onBrush(true);
    };
  }

  heightOn(axis, value) {
    return Number.isFinite(value) ? axis.to(value) : Number(value > 0);
  }

  draw(matching, shadedBy, chosen) {
    for (const axis of this.axes) {
      const [low, high] = (this.brushes.get(axis.index) ?? [Infinity, Infinity]).map((v) => yAt(this.heightOn(axis, v)));
      fill(axis.brush, { y: high, height: low - high }, []);
    }
    const pen = this.canvas.getContext("2d");
    pen.setTransform(this.zoom, 0, 0, this.zoom, 0, 0);
    pen.clearRect(0, 0, this.canvas.width / this.zoom, this.canvas.height / this.zoom);
    const stroke = (row, colour, width, alpha) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
      pen.beginPath();
      let joined = false;
      for (const { column, x, to } of this.axes) {
        const value = column.values[row];
        if (value !== null) pen[joined ? "lineTo" : "moveTo"](x, yAt(to(value)));
        joined = value !== null;
      }
      pen.stroke();
    };
    if (matching.length < this.rows.length) {
      for (const row of spread(this.rows, MOST_LINES / 3)) stroke(row, "#dfe4ea", 1, 0.6);
    }
    const shade = scaleOf(shadedBy, this.rows);
    const lines = spread(matching, MOST_LINES);
    const alpha = Math.min(0.85, 7 / Math.sqrt(lines.length));
    // In the order of their ids, so that no one colour covers the rest.
    for (const row of [...lines].sort((a, b) => a - b)) {
      const value = shadedBy.values[row];
      stroke(row, value === null ? "#cf3f3f" : colourAt(shade.to(value)), 1, alpha);
    }
    if (matching.includes(chosen)) {
      stroke(chosen, "white", 5, 1);
      stroke(chosen, "#1c2733", 2, 1);
    }
  }
}
