// Streamlit calls the default export again for every change to the data or the theme.

const CORNERS = "M0 0h7v2H2v5H0zM18 0v7h-2V2h-5V0zM18 18h-7v-2h5v-5h2zM0 18v-7h2v5h5v2z";
const views = new WeakMap();
let loading;

export default async function ({ data, parentElement, setTriggerValue }) {
  parentElement.ariaBusy = true;
  await library(data.library).finally(() => (parentElement.ariaBusy = false));
  if (!views.has(parentElement)) views.set(parentElement, new View(parentElement));
  const view = views.get(parentElement);
  view.pick = (point) => data.clickable && setTriggerValue("point", point);
  const call = (view.calls += 1);
  await view.show(data);
  // Streamlit runs this at once if another call overtook this one, though the chart is to stay.
  return () => {
    if (call !== view.calls) return;
    views.delete(parentElement);
    view.close();
  };
}

// The address holds the version, so a cached copy is never out of date.
function library(address) {
  return (loading ??= (async () => {
    const response = await fetch(address, { cache: "force-cache" });
    if (!response.ok) return fetch(address, { cache: "reload" }).then(run);
    return run(response);
  })().catch((error) => {
    loading = undefined;
    throw new Error(`The charts could not be loaded (${error.message}). Reload the page.`);
  }));
}

async function run(response) {
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  const script = URL.createObjectURL(await response.blob());
  await import(script);
  URL.revokeObjectURL(script);
}

class View {
  constructor(parent) {
    this.plot = parent.appendChild(document.createElement("div"));
    this.calls = 0;
    this.plot.className = "chart";
    this.plot.role = "figure";
    this.plot.addEventListener("keydown", pressLegend);
    this.sizes = new ResizeObserver(() => this.draw());
    this.sizes.observe(this.plot);
  }

  show(data) {
    this.data = data;
    this.plot.ariaLabel = data.alt;
    return this.draw();
  }

  async draw() {
    const { plot, data } = this;
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    const look = template(getComputedStyle(plot), data.palette);
    const wanted = JSON.stringify([size, look]) + data.figure;
    if (!size.width || wanted === this.drawn) return;
    const first = this.drawn === undefined;
    this.drawn = wanted;
    const { data: traces, layout } = JSON.parse(data.figure);
    const revision = subject(traces, layout);
    Object.assign(layout, size, { template: look, uirevision: revision + positions(traces) });
    layout.legend = { ...layout.legend, uirevision: revision };
    this.config ??= config(data.name);
    await Plotly.react(plot, traces, layout, this.config);
    if (!first || !plot.isConnected) return;
    plot.on("plotly_click", ({ points }) => {
      const point = points.findLast((point) => point.customdata !== undefined);
      if (point) this.pick(point.customdata);
    });
    plot.on("plotly_afterplot", () => offerLegend(plot));
    offerLegend(plot);
  }

  close() {
    this.sizes.disconnect();
    Plotly.purge(this.plot);
    this.plot.remove();
  }
}

// Lines stay hidden for as long as the axes and the lines mean the same.
function subject(traces, layout) {
  const axes = Object.keys(layout).filter((name) => /^[xy]axis/.test(name));
  return JSON.stringify([
    axes.map((name) => [layout[name].title?.text, layout[name].type]),
    traces.map((trace) => trace.name),
  ]);
}

// A zoom also ends when the data move, which it might hide. A lone mark, such as a ring, may move.
function positions(traces) {
  return JSON.stringify(traces.filter(({ x }) => x?.length !== 1).map(({ x, y }) => [x, y]));
}

function config(name) {
  const fullScreen = {
    name: "Full screen",
    icon: { width: 18, height: 18, path: CORNERS },
    click: (plot) =>
      document.fullscreenElement ? document.exitFullscreen() : plot.requestFullscreen(),
  };
  const camera = {
    name: "Download plot as SVG",
    icon: Plotly.Icons.camera,
    click: (plot) => download(plot, name),
  };
  const zooming = ["zoomIn2d", "zoomOut2d", "resetScale2d"];
  return {
    displaylogo: false,
    showTips: false,
    modeBarButtons: [[camera], zooming, ...(document.fullscreenEnabled ? [[fullScreen]] : [])],
  };
}

// The picture is meant for white paper, where the dark theme's text cannot be read.
function download({ data, layout }, filename) {
  const template = structuredClone(layout.template);
  template.layout.font.color = "#222222";
  const options = { format: "svg", filename, width: layout.width, height: layout.height };
  return Plotly.downloadImage({ data, layout: { ...layout, template } }, options);
}

function template(style, colorway) {
  const [text, paper, family] = ["text-color", "background-color", "font"].map((name) =>
    style.getPropertyValue(`--st-${name}`),
  );
  const [clear, faint] = ["rgba(0,0,0,0)", "rgba(138,143,152,0.22)"];
  const axis = {
    automargin: true,
    gridcolor: faint,
    zerolinecolor: faint,
    ticks: "",
    ticklabelstandoff: 6,
    title: { font: { size: 14 }, standoff: 12 },
  };
  const colorbar = { thickness: 16, outlinewidth: 0, len: 0.75, title: { font: { size: 14 } } };
  return {
    data: {
      bar: [{ marker: { line: { width: 0 }, colorbar } }],
      heatmap: [{ colorbar }],
      scatter: [{ marker: { colorbar } }],
    },
    layout: {
      colorway,
      font: { family, color: text, size: 12 },
      paper_bgcolor: clear,
      plot_bgcolor: clear,
      hoverlabel: { align: "left", bgcolor: paper, bordercolor: faint, font: { family, color: text } },
      modebar: { bgcolor: clear, color: "#8A8F98", activecolor: text },
      xaxis: { ...axis, showgrid: false, zeroline: false },
      yaxis: axis,
    },
  };
}

// plotly's legend answers only to the mouse.
function offerLegend(plot) {
  for (const entry of plot.querySelectorAll(".legend .traces")) {
    entry.setAttribute("tabindex", 0);
    entry.setAttribute("role", "switch");
    entry.setAttribute("aria-checked", entry.style.opacity !== "0.5");
  }
}

function pressLegend(event) {
  const toggle = event.target.closest(".traces")?.querySelector(".legendtoggle");
  if (!toggle || !["Enter", " "].includes(event.key)) return;
  event.preventDefault();
  for (const kind of ["mousedown", "mouseup"]) toggle.dispatchEvent(new MouseEvent(kind));
}
