// A Plotly chart that is updated in place, so it neither flickers nor loses the zoom.

const PRINT = { width: 900, height: 540, ink: "#1c2330" };

// Null if the script did not arrive; the next call asks for it again.
function plotly(source) {
  window.ptcorePlotly ??= new Promise((resolve) => {
    const script = Object.assign(document.createElement("script"), { src: source });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      delete window.ptcorePlotly;
      script.remove();
      resolve(null);
    };
    document.head.append(script);
  });
  return window.ptcorePlotly;
}

// One chart at a time, so that the first is on the screen while the others are drawn.
function turn() {
  const next = () => new Promise((resolve) => setTimeout(resolve));
  return (window.ptcoreTurn = (window.ptcoreTurn ?? Promise.resolve()).then(next));
}

// On white, with a title and larger type, whatever the page's theme. The zoom is kept.
function download(root, format) {
  const plot = root.querySelector(".pt-plot");
  const { title } = root.latest;
  const layout = {
    ...JSON.parse(JSON.stringify(plot.layout)),
    paper_bgcolor: "#fff",
    font: { size: 17, color: PRINT.ink, family: "Helvetica, Arial, sans-serif" },
    title: { text: title, x: 0.02, y: 0.97 },
    margin: { l: 30, r: 30, t: 100, b: 30 },
  };
  const filename = title.toLowerCase().replace(/[^a-z0-9]+/g, "-");
  const size = { width: PRINT.width, height: PRINT.height, scale: format === "png" ? 3 : 1 };
  window.Plotly.downloadImage({ data: plot.data, layout }, { format, filename, ...size });
}

function build(parent) {
  const root = document.createElement("figure");
  root.className = "pt-chart";
  root.innerHTML = `<header><span class="pt-title"></span>
    <button disabled>SVG</button><button disabled>PNG</button></header>
    <p class="pt-waiting">Loading the chart…</p><div class="pt-plot" role="img"></div><figcaption></figcaption>`;
  for (const button of root.querySelectorAll("button")) {
    button.onclick = () => download(root, button.textContent.toLowerCase());
  }
  parent.append(root);
  const plot = root.querySelector(".pt-plot");
  const resized = new ResizeObserver(() => plot.data && plot.offsetWidth && window.Plotly.Plots.resize(plot));
  resized.observe(plot);
  // A change of theme, a return to the tab and leaving the page are not announced to a component.
  const watch = setInterval(() => {
    if (root.isConnected) return draw(root);
    clearInterval(watch);
    resized.disconnect();
    window.Plotly?.purge(plot);
  }, 1000);
  return root;
}

async function draw(root) {
  const Plotly = await plotly(root.latest.source);
  if (!Plotly) {
    root.querySelector(".pt-waiting").textContent = "The chart did not load from the server. Trying again…";
    return;
  }
  root.ariaBusy = "true";
  await turn();
  await redraw(Plotly, root).finally(() => (root.ariaBusy = "false"));
}

async function redraw(Plotly, root) {
  const { figure, revision } = root.latest;
  const { color, fontFamily } = getComputedStyle(root);
  const plot = root.querySelector(".pt-plot");
  const state = revision + color + figure;
  // Redrawing in the middle of a drag would cancel it.
  if (!root.isConnected || document.hidden || root.drawn === state || plot._dragging) return;
  root.drawn = state;
  const { data, layout } = JSON.parse(figure);
  layout.font = { ...layout.font, color, family: fontFamily };
  // Under a finger, a drag must scroll the page.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  layout.uirevision = revision;
  await Plotly.react(plot, data, layout, { displayModeBar: false, doubleClick: "autosize" });
  plot.removeAllListeners("plotly_click");
  plot.on("plotly_click", ({ points: [point] }) => point.data.type === "heatmap" && root.choose([point.x, point.y]));
  root.querySelector(".pt-waiting")?.remove();
  for (const button of root.querySelectorAll("button")) button.disabled = false;
}

function receive({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(".pt-chart") ?? build(parentElement);
  root.latest = data;
  root.choose = (cell) => data.clickable && setTriggerValue("cell", cell);
  root.querySelector(".pt-title").textContent = data.title;
  root.querySelector("figcaption").textContent = data.caption;
  const plot = root.querySelector(".pt-plot");
  plot.style.height = `${data.height}px`;
  plot.ariaLabel = `${data.title}. ${data.caption}`;
  for (const button of root.querySelectorAll("button")) {
    button.ariaLabel = button.title = `Download “${data.title}” as ${button.textContent}`;
  }
  draw(root);
}
