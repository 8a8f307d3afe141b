
// Redrawing from precomputed frames while a slider, or a line on a chart, is dragged. Nothing is computed here.

const followers = new Map();
const ARROWS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

function nearest(values, wanted) {
  const gaps = values.map((value) => Math.abs(value - wanted));
  return gaps.indexOf(Math.min(...gaps));
}

function add(parent, className, text = "") {
  return parent.appendChild(Object.assign(document.createElement("div"), { className, textContent: text }));
}

// Frames hold each large value once, as text, and refer to it by number. A trace that is the same in two frames is the
// same object, so that Plotly sees that it has not changed. Plotly writes into a layout, which is therefore read afresh.
function unpacked({ data, layout }, pack) {
  const read = (text) => JSON.parse(text, (_, value) => (value?.$ >= 0 ? JSON.parse(pack.parts[value.$]) : value));
  const traces = data.map((trace) => JSON.stringify(trace)).map((text) => (pack.traces[text] ??= read(text)));
  return { data: traces, layout: read(JSON.stringify(layout)) };
}

function showAnswer(summary, colours) {
  document.querySelector(".yalla-preview")?.remove();
  const card = document.querySelector(".st-key-answer");
  if (!summary || !card) return;
  const preview = add(card, "yalla-preview");
  preview.style.background = colours.background;
  add(preview, "sentence", summary.answer);
  for (const line of summary.details) add(preview, "line", line);
  const figures = add(preview, "figures");
  for (const [label, value] of summary.figures) {
    const figure = add(figures, "");
    add(figure, "label", label);
    add(figure, "value", value);
  }
  if (summary.caution) add(figures, "caution", `⚠ ${summary.caution}`);
}

class Grip {
  constructor(plot) {
    this.plot = plot;
    this.element = Object.assign(add(plot.frame, ""), { tabIndex: 0, role: "slider", title: "Drag to move" });
    this.element.onpointerdown = (event) => {
      this.element.setPointerCapture(event.pointerId);
      this.follower.held = true;
      this.moved = false;
    };
    this.element.onpointermove = (event) => {
      if (!this.element.hasPointerCapture(event.pointerId)) return;
      const box = plot.element.getBoundingClientRect();
      const pixel = this.along === "x" ? event.clientX - box.left : event.clientY - box.top;
      this.moved = true;
      this.follower.moveTo(nearest(this.places.map((place) => this.pixel(place)), pixel));
    };
    this.element.onpointerup = () => this.moved && this.follower.release();
    this.element.onkeydown = (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      const rising = Math.sign(this.pixel(this.places.at(-1)) - this.pixel(this.places[0]));
      const stop = this.follower.stop + ARROWS[event.key] * rising * (this.along === "x" ? 1 : -1);
      this.follower.moveTo(Math.min(Math.max(stop, 0), this.places.length - 1));
    };
    this.element.onkeyup = (event) => ARROWS[event.key] && this.follower.release();
  }

  axis(name) {
    return this.plot.element._fullLayout?.[name.replace(/\d*$/, (number) => `axis${number}`)];
  }

  pixel(place) {
    return this.axis(this.name)._offset + this.axis(this.name).d2p(place);
  }

  attach(follower, [name, places]) {
    Object.assign(this, { follower, name, places, along: name[0] });
    this.element.className = `yalla-grip ${this.along}`;
    this.place();
  }

  place() {
    const { element, follower } = this;
    const axis = this.axis(this.name);
    const across = axis && this.axis(axis.anchor);
    const pixel = across ? this.pixel(this.places[follower.stop]) : NaN;
    element.hidden = !follower.state || !(pixel >= axis?._offset - 1 && pixel <= axis._offset + axis._length + 1);
    if (element.hidden) return;
    const [at, from, length] = this.along === "x" ? ["left", "top", "height"] : ["top", "left", "width"];
    Object.assign(element.style, { [at]: `${pixel}px`, [from]: `${across._offset}px`, [length]: `${across._length}px` });
    element.ariaLabel = `${follower.state.label}, on the chart`;
    element.ariaValueNow = follower.stop;
    element.ariaValueText = follower.state.labels[follower.stop];
  }
}

class Follower {
  slider() {
    return this.state && document.querySelector(`.st-key-${this.state.slider}`);
  }

  sliderStop() {
    const value = this.slider()?.querySelector("input[type=range]")?.value;
    return value === undefined ? this.state.current : nearest(this.state.values, Number(value));
  }

  // Python has answered. A preview stays only if the hand has already moved on.
  update(state, send, element) {
    const changed = this.state?.slider !== state.slider || this.state.revision !== state.revision;
    Object.assign(this, { state, send, element });
    if (changed || (!this.held && (this.stop === state.current || !this.previewing))) this.rest();
    this.attachGrips();
  }

  attachGrips() {
    for (const [name, line] of Object.entries(this.state?.lines ?? {})) {
      const plot = named.get(name);
      if (plot) (plot.grip ??= new Grip(plot)).attach(this, line);
    }
    for (const [name, plot] of named) {
      if (plot.grip?.follower === this && !this.state?.lines[name]) {
        plot.grip.element.remove();
        plot.grip = null;
      }
    }
  }

  rest() {
    this.stop = this.state?.current;
    if (this.previewing) this.show(null);
  }

  moveTo(stop) {
    if (stop === this.stop) return;
    this.stop = stop;
    const { revision, current, keys } = this.state;
    const frame = this.pack?.revision === revision && stop !== current && this.pack.frames[keys[stop]];
    this.show(frame ? JSON.parse(frame) : null);
  }

  // A stop that has no frame yet shows Python's last answer, until the release brings the new one.
  show(frame) {
    this.previewing = document.body.classList.toggle("yalla-previewing", Boolean(frame));
    for (const [name, plot] of named) {
      const figure = frame?.charts[name];
      const { pack } = this;
      plot.showPreview(figure && { id: pack.revision + JSON.stringify(figure), figure: () => unpacked(figure, pack) });
      plot.frame.classList.toggle("yalla-behind", Boolean(frame && !figure)); // it has no part in this frame
      plot.grip?.place();
    }
    const style = frame && getComputedStyle(this.element);
    showAnswer(frame?.summary, { background: style?.getPropertyValue("--st-background-color") });
  }

  release() {
    if (this.stop !== this.state.current) this.send("released", this.stop);
  }

  end(element) {
    if (element.isConnected || element !== this.element) return;
    this.state = null;
    this.rest();
    this.attachGrips();
  }
}

function follower(name) {
  if (!followers.has(name)) followers.set(name, new Follower());
  return followers.get(name);
}

// Streamlit's slider tells Python only of the release, so its input is watched from here.
function watchSliders() {
  const owner = (event) => [...followers.values()].find((each) => each.slider()?.contains(event.target));
  document.addEventListener("pointerdown", (event) => Object.assign(owner(event) ?? {}, { held: true }), true);
  for (const ending of ["pointerup", "pointercancel"]) {
    document.addEventListener(ending, () => setTimeout(() => followers.forEach((each) => (each.held = false))), true);
  }
  document.addEventListener("yalla-drawn", () => followers.forEach((each) => each.attachGrips()));
  new MutationObserver((changes) => {
    const moved = changes.map(owner).find((each) => each?.held || each?.slider().contains(document.activeElement));
    moved?.moveTo(moved.sliderStop());
  }).observe(document.body, { subtree: true, attributeFilter: ["aria-valuetext"] });
}

async function receiveFrames(message, element) {
  const text = new Blob([message]).stream().pipeThrough(new DecompressionStream("deflate"));
  const pack = await new Response(text).json();
  follower(pack.name).pack = { ...pack, traces: {} };
  element.dataset.frames = pack.complete ? "all" : "some";
}

watchSliders();

// Streamlit calls this again whenever the data or the theme changes.
export default async function ({ data: message, parentElement, setTriggerValue }) {
  if (message[0] !== "{".charCodeAt(0)) return void (await receiveFrames(message, parentElement));
  const data = JSON.parse(new TextDecoder().decode(message));
  if (data.follow) {
    follower(data.follow).update(data, setTriggerValue, parentElement);
    return () => follower(data.follow).end(parentElement);
  }
  if (!data.figure) return void (await loadPlotly(data.library));
  if (!plots.has(parentElement)) plots.set(parentElement, new Plot(parentElement));
  const plot = plots.get(parentElement);
  await plot.show(data, (x) => setTriggerValue("clicked", x));
  return () => plot.remove();
}
