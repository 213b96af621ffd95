// Plotly's figures. Each is drawn when it first shows, one at a time, so that the page answers meanwhile.

let figureWork = Promise.resolve();
let figureJobs = 0;

function queue(job) {
  figureJobs += 1;
  document.body.setAttribute("aria-busy", true);
  figureWork = figureWork
    .then(() => new Promise((resume) => setTimeout(resume)))
    .then(job)
    .catch(console.error)
    .then(() => document.body.setAttribute("aria-busy", --figureJobs > 0));
}

function hasWebGL() {
  return Boolean(document.createElement("canvas").getContext("webgl"));
}

// In 3D, plotly reports a click only if it happens to redraw while the button is down.
function onSceneClick(node, choose) {
  let hovered = null;
  node.on("plotly_hover", (event) => (hovered = event));
  node.on("plotly_unhover", () => (hovered = null));
  node.onpointerdown = (down) => {
    const target = down.target.matches("canvas") && hovered;
    node.onpointerup = (up) => target && Math.hypot(up.x - down.x, up.y - down.y) < 4 && choose(target);
  };
}

function drawFigures(onDesign) {
  for (const node of $$(".figure")) {
    queue(async () => {
      const source = node.querySelector("script");
      if (!source || !node.offsetParent) return;
      const { data, layout } = JSON.parse(source.textContent);
      source.remove();
      // Listing the buttons leaves out those that would send the figure somewhere.
      const buttons = layout.scene ? ["tableRotation", "zoom3d", "resetCameraLastSave3d"] : ["zoom2d", "pan2d", "autoScale2d"];
      const config = { modeBarButtons: [[...buttons, "toImage"]], displaylogo: false, scrollZoom: false, showTips: false };
      await Plotly.newPlot(node, data, layout, config);
      let width = node.clientWidth;
      new ResizeObserver(() => {
        if (node.offsetParent && width !== node.clientWidth) {
          width = node.clientWidth;
          Plotly.relayout(node, { width });
        }
      }).observe(node);
      const choose = ({ points: [point] }) => point.data.meta && onDesign(point.data.meta.run, point.customdata);
      if (layout.scene) onSceneClick(node, choose);
      else node.on("plotly_click", choose);
    });
  }
}

// On the front, the chosen design grows, and those that the filters leave out shrink.
function markFront(run, chosen, matching) {
  queue(async () => {
    for (const node of $$("#front .figure").filter((node) => node.data && node.offsetParent)) {
      const traces = [...node.data.keys()].filter((i) => node.data[i].meta.followsFilter);
      const sizes = traces.map((i) => {
        const { meta, customdata } = node.data[i];
        if (meta.run !== run) return meta.size;
        return customdata.map((id) => meta.size * (id === chosen ? 1.7 : matching.has(id) ? 1 : 0.4));
      });
      if (traces.some((trace, i) => String(node.data[trace].marker.size) !== String(sizes[i]))) {
        await Plotly.restyle(node, { "marker.size": sizes }, traces);
      }
    }
  });
}
