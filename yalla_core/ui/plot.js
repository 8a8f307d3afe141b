// The browser's half of plot.py. It is served as one module with follow.js, which holds the entry point.

const REMOVED_BUTTONS = ["select2d", "lasso2d", "autoScale2d", "sendChartToCloud"];
const CORNERS = "M0 0h8v3H3v5H0zM12 0h8v8h-3V3h-5zM0 12h3v5h5v3H0zM17 12h3v8h-8v-3h5z";

const plots = new WeakMap();
const named = new Map();
const waiting = new Set();
let library = null;
let drawing = false;

function loadPlotly(address) {
  library ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address, onload: resolve });
    script.onerror = () => {
      library = null;
      reject(new Error("The charts could not be loaded. Check that Yalla is still running."));
    };
    document.head.append(script);
  });
  return library;
}

const painted = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

// Charts in view come first, and the rest one a frame, so that the controls stay live. An overtaken figure is skipped.
async function drawWaiting() {
  if (drawing) return;
  drawing = true;
  while (waiting.size) {
    const inView = [...waiting].filter((plot) => plot.inView());
    for (const plot of inView.length ? inView : [...waiting].slice(0, 1)) {
      waiting.delete(plot);
      await plot.draw();
    }
    await painted();
  }
  drawing = false;
}

class Plot {
  constructor(parent) {
    this.frame = parent.appendChild(document.createElement("div"));
    this.frame.className = "yalla-frame";
    this.element = this.frame.appendChild(document.createElement("div"));
    this.element.className = "yalla-plot";
    this.element.role = "figure";
    this.resizing = new ResizeObserver(() => this.wanted && this.size() !== this.drawnSize && this.request());
    this.resizing.observe(this.element);
  }

  size() {
    return `${this.element.clientWidth} ${this.element.clientHeight}`;
  }

  inView() {
    const { top, bottom } = this.element.getBoundingClientRect();
    return (top + bottom) / 2 > 0 && (top + bottom) / 2 < innerHeight;
  }

  async show(data, onClick) {
    this.onClick = onClick;
    named.set(data.name, this);
    this.frame.classList.toggle("yalla-stale", data.stale && !this.preview);
    this.element.ariaLabel = data.title;
    this.element.style.height = `${data.height}px`;
    const style = getComputedStyle(this.element);
    const colour = (name) => style.getPropertyValue(`--st-${name}-color`).trim();
    const wanted = { ...data, stale: false, text: colour("text"), background: colour("background"), border: colour("border") };
    if (this.wanted && Object.keys(wanted).every((key) => wanted[key] === this.wanted[key])) return;
    this.wanted = wanted;
    await this.request();
  }

  // A figure to draw in place of Python's, with an id that tells whether it has changed; or nothing, to go back.
  showPreview(preview) {
    if (preview?.id === this.preview?.id) return;
    this.preview = preview;
    this.request();
  }

  async request() {
    this.element.ariaBusy = "true";
    await loadPlotly(this.wanted.library);
    waiting.add(this);
    setTimeout(drawWaiting); // after any others that came in the same update
  }

  async draw() {
    const { element, wanted } = this;
    if (!element.isConnected) return;
    this.drawnSize = this.size();
    try {
      const { data, layout } = this.preview ? this.preview.figure() : JSON.parse(wanted.figure);
      // Fitting the margins draws a chart twice, and would make it shake under the hand.
      const { l, r, t, b } = element._fullLayout?._size ?? {};
      if (this.preview && l) layout.margin = { l, r, t, b, autoexpand: false };
      if (!element.data) element.replaceChildren();
      const topMargin = () => element._fullLayout?._size?.t;
      const before = topMargin();
      await Plotly.react(element, data, this.themed(layout), this.config());
      // When a legend gains or loses a row, Plotly resizes the margin but leaves the legend where it was.
      if (before !== undefined && before !== topMargin()) await Plotly.redraw(element);
      element.removeAllListeners("plotly_click");
      element.removeAllListeners("plotly_relayout");
      element.on("plotly_relayout", () => this.grip?.place());
      this.grip?.place();
      if (wanted.clickable) element.on("plotly_click", ({ points }) => this.onClick(points[0].x));
    } catch (error) {
      // The old picture must not be left standing beside a new answer.
      Plotly.purge(element);
      element.textContent = `This chart could not be drawn: ${error.message}`;
    }
    element.ariaBusy = String(waiting.has(this));
    element.dispatchEvent(new CustomEvent("yalla-drawn", { bubbles: true }));
  }

  themed(layout) {
    const { text, background, border, revision } = this.wanted;
    return {
      ...layout,
      width: Math.max(this.element.clientWidth, 150),
      height: Math.max(this.element.clientHeight, 150),
      font: { ...layout.font, color: text },
      paper_bgcolor: background, // a clear one would make a dark page's download unreadable
      hoverlabel: { bgcolor: background, bordercolor: border, font: { color: text } },
      modebar: { bgcolor: background },
      uirevision: revision,
    };
  }

  config() {
    const { format, filename } = this.wanted;
    // Plotly starts a chart afresh whenever its config is a new one.
    const before = this.options?.toImageButtonOptions;
    if (before?.format !== format || before.filename !== filename) {
      const fullScreen = {
        name: "Full screen",
        icon: { width: 20, height: 20, path: CORNERS },
        click: (element) => (document.fullscreenElement ? document.exitFullscreen() : element.requestFullscreen()),
      };
      this.options = {
        displaylogo: false,
        modeBarButtonsToAdd: [fullScreen],
        modeBarButtonsToRemove: REMOVED_BUTTONS,
        toImageButtonOptions: { format, filename, scale: 2 },
      };
    }
    return this.options;
  }

  remove() {
    if (this.element.isConnected) return; // Streamlit also asks for this when newer data overtakes a call
    this.resizing.disconnect();
    if (named.get(this.wanted?.name) === this) named.delete(this.wanted.name);
    waiting.delete(this);
    window.Plotly?.purge(this.element);
  }
}

