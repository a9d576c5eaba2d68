"use strict";
// A feeder's map: it takes on the colours of the outage that is picked, zooms, and keeps its labels apart.
class FeederMap {
  static MOST_ZOOM = 200;
  // With more buses than this in view, none is named.
  static MOST_NAMES = 150;

  constructor(figure) {
    this.figure = figure;
    this.svg = figure.querySelector("svg");
    const { width, height } = this.svg.viewBox.baseVal;
    this.whole = { width, height };
    this.view = { x: 0, y: 0, zoom: 1 };
    this.buses = [...this.svg.querySelectorAll("[data-bus]")].map((bus) => ({
      ...FeederMap.point(bus.dataset.bus),
      name: bus.textContent,
      gap: 4,
    }));
    this.listen();
  }

  static point(text) {
    const [x, y] = text.split(" ").map(Number);
    return { x, y };
  }

  show(outage) {
    this.layer = this.svg.querySelector(`.outage[data-outage="${outage}"]`);
    const { title, holons, ties } = this.layer.dataset;
    const colours = this.figure.dataset.colours.split(" ");
    this.figure.dataset.outage = outage;
    this.figure.querySelector("figcaption").textContent = title;
    for (const part of this.svg.querySelectorAll("[data-holon]")) {
      part.setAttribute("color", colours[holons[part.dataset.holon]]);
    }
    for (const tie of this.svg.querySelectorAll("[data-tie]")) tie.dataset.state = ties[tie.dataset.tie];
    // Whoever has zoomed in would lose sight of the new fault.
    if (this.view.zoom > 1) this.frameSwitching();
    else this.label();
  }

  // `x` and `y` are the top left corner, which stays within the feeder.
  look(x, y, zoom) {
    const width = this.whole.width / zoom;
    const height = this.whole.height / zoom;
    const within = (value, most) => Math.max(0, Math.min(value, most));
    this.view = { x: within(x, this.whole.width - width), y: within(y, this.whole.height - height), zoom };
    this.svg.setAttribute("viewBox", `${this.view.x} ${this.view.y} ${width} ${height}`);
    this.svg.style.setProperty("--shrink", 1 / zoom);
    this.svg.classList.toggle("zoomed", zoom > 1);
    this.label();
  }

  // The point at these shares of the view's width and height stays where it is.
  zoomBy(factor, across = 0.5, down = 0.5) {
    const zoom = Math.max(1, Math.min(this.view.zoom * factor, FeederMap.MOST_ZOOM));
    const lost = 1 / this.view.zoom - 1 / zoom;
    this.look(this.view.x + across * this.whole.width * lost, this.view.y + down * this.whole.height * lost, zoom);
  }

  // By shares of the view's width and height.
  moveBy(across, down) {
    const { x, y, zoom } = this.view;
    this.look(x + (across * this.whole.width) / zoom, y + (down * this.whole.height) / zoom, zoom);
  }

  frameSwitching() {
    const pins = [...this.layer.querySelectorAll("[data-at]:not(.extreme)")].map((pin) => FeederMap.point(pin.dataset.at));
    if (pins.length === 0) return this.look(0, 0, 1);
    const span = (values) => ({ low: Math.min(...values), high: Math.max(...values) });
    const across = span(pins.map((pin) => pin.x));
    const down = span(pins.map((pin) => pin.y));
    const share = Math.max((across.high - across.low) / this.whole.width, (down.high - down.low) / this.whole.height);
    const zoom = Math.max(1, 1 / (1.5 * share + 0.06));
    const left = (across.low + across.high - this.whole.width / zoom) / 2;
    this.look(left, (down.low + down.high - this.whole.height / zoom) / 2, zoom);
  }

  // Names the buses in view, and hides each label that would lie on a pin or on one that matters more.
  label() {
    const names = this.svg.querySelector(".names");
    names.replaceChildren(...[...this.pinsToName(), ...this.busesToName()].map((place) => this.nameOf(place)));
    const labels = [...this.layer.querySelectorAll(".label"), ...names.children];
    const boxes = labels.map((label) => (label.querySelector("text") ?? label).getBoundingClientRect());
    const taken = [...this.layer.querySelectorAll("[data-at]")].map((pin) => pin.getBoundingClientRect());
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    labels.forEach((label, position) => {
      const isFree = !taken.some((box) => meet(box, boxes[position]));
      label.style.visibility = isFree ? "" : "hidden";
      if (isFree) taken.push(boxes[position]);
    });
  }

  // Those whose labels found no room on the whole feeder.
  pinsToName() {
    const labelled = new Set([...this.layer.querySelectorAll(".label text")].map((text) => text.textContent));
    const pins = [...this.layer.querySelectorAll("[data-at]")].filter((pin) => !labelled.has(pin.textContent));
    return this.view.zoom > 1 ? pins.map((pin) => ({ ...FeederMap.point(pin.dataset.at), name: pin.textContent, gap: 9 })) : [];
  }

  busesToName() {
    const { x, y, zoom } = this.view;
    const isInView = (bus) =>
      bus.x > x && bus.x < x + this.whole.width / zoom && bus.y > y && bus.y < y + this.whole.height / zoom;
    const buses = zoom > 1 ? this.buses.filter(isInView) : [];
    return buses.length <= FeederMap.MOST_NAMES ? buses : [];
  }

  nameOf({ x, y, name, gap }) {
    const text = document.createElementNS(this.svg.namespaceURI, "text");
    text.setAttribute("transform", `translate(${x} ${y}) scale(${1 / this.view.zoom}) translate(${gap} -4)`);
    text.textContent = name;
    return text;
  }

  listen() {
    const actions = {
      in: () => this.zoomBy(2),
      out: () => this.zoomBy(0.5),
      switching: () => this.frameSwitching(),
      all: () => this.look(0, 0, 1),
    };
    for (const button of this.figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", actions[button.dataset.zoom]);
    }
    const zoomAt = (event, factor) => {
      event.preventDefault();
      const box = this.svg.getBoundingClientRect();
      this.zoomBy(factor, (event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height);
    };
    this.svg.addEventListener("dblclick", (event) => zoomAt(event, 2));
    this.svg.addEventListener("wheel", (event) => {
      if (event.ctrlKey || event.metaKey) zoomAt(event, 2 ** (-event.deltaY / 200));
    });
    this.svg.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1 || this.view.zoom === 1) return;
      const box = this.svg.getBoundingClientRect();
      this.moveBy(-event.movementX / box.width, -event.movementY / box.height);
    });
    const keys = {
      "+": actions.in,
      "-": actions.out,
      ArrowLeft: () => this.moveBy(-0.2, 0),
      ArrowRight: () => this.moveBy(0.2, 0),
      ArrowUp: () => this.moveBy(0, -0.2),
      ArrowDown: () => this.moveBy(0, 0.2),
    };
    this.svg.addEventListener("keydown", (event) => {
      if (!(event.key in keys)) return;
      event.preventDefault();
      keys[event.key]();
    });
  }
}
