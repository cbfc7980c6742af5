// Draws the server's graph plus the edits that it has not yet acknowledged.
// Names are the user's text, so they are only ever written with textContent or setAttribute.

const HINT = "Click two variables to join or part them. Drag to move.";
const KEYS_HINT = "Arrows go; Enter on two joins or parts; Shift and arrows move.";
const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, 1], arrowdown: [0, -1] };
const DRAG_PIXELS = 4;
const editors = new WeakMap();

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".editor");
  if (!editors.has(root)) editors.set(root, new Editor(root));
  editors.get(root).receive(data, setStateValue);
}

function element(tag, parent, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  parent.append(made);
  return set(made, attributes);
}

function set(target, attributes) {
  for (const [name, value] of Object.entries(attributes)) target.setAttribute(name, value);
  return target;
}

const pairKey = (one, other) => JSON.stringify([one, other].sort());
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Editor {
  constructor(root) {
    this.root = root;
    this.svg = root.querySelector("svg");
    this.id = String(Math.random());
    this.count = 0;
    this.pending = [];
    this.chosen = null;
    this.gesture = null;
    this.say(HINT);
    this.listen();
  }

  receive(data, setStateValue) {
    this.setStateValue = setStateValue;
    this.spacing = data.spacing;
    if (data.seen.editor === this.id) {
      this.pending = this.pending.filter((edit) => edit.number > data.seen.number);
    }
    const dragged = this.gesture?.moved && this.nodes.get(this.gesture.name);
    this.nodes = new Map(data.nodes.map(([name, x, y, value]) => [name, { name, x, y, value }]));
    this.edges = new Map();
    for (const [one, other, weight, bow] of data.edges) {
      this.link(data.nodes[one][0], data.nodes[other][0], weight, bow);
    }
    this.pending.forEach((edit) => this.apply(edit));
    if (dragged) this.apply({ ...dragged, kind: "move" });
    if (!this.nodes.has(this.chosen)) this.chosen = null;
    this.build();
    if (data.view !== this.view) this.fit();
    this.view = data.view;
  }

  link(one, other, weight, bow = 0) {
    if (this.nodes.has(one) && this.nodes.has(other)) {
      this.edges.set(pairKey(one, other), { one, other, weight, bow });
    }
  }

  apply({ kind, one, other, name, x, y }) {
    if (kind === "join") this.link(one, other, 1);
    if (kind === "part") this.edges.delete(pairKey(one, other));
    if (kind === "move" && this.nodes.has(name)) Object.assign(this.nodes.get(name), { x, y });
  }

  send(edit) {
    this.apply(edit);
    this.pending.push({ ...edit, number: ++this.count });
    this.setStateValue("edits", { editor: this.id, edits: [...this.pending] });
  }

  say(text) {
    this.root.querySelector(".status").textContent = text;
  }

  // Drawing

  build() {
    const layer = this.svg.querySelector(".nodes");
    const old = new Map([...layer.children].map((shape) => [shape.dataset.name, shape]));
    for (const node of this.nodes.values()) {
      // Shapes are kept, so that the keyboard's focus survives a round trip.
      node.shape = old.get(node.name) ?? this.nodeShape(layer, node.name);
      old.delete(node.name);
      const hue = node.value > 0 ? "#D55E00" : "#0072B2";
      const share = 25 + 75 * Math.abs(node.value);
      const fill = `color-mix(in srgb, ${hue} ${share}%, var(--st-background-color))`;
      node.shape.style.setProperty("--fill", node.value ? fill : null);
    }
    old.forEach((shape) => shape.remove());
    this.stopTabAt(this.nodes.has(this.tabStop) ? this.tabStop : this.nodes.keys().next().value);
    this.buildEdges();
  }

  // The drawing is one stop for Tab, however many nodes it has; the arrows reach the others.
  stopTabAt(name) {
    this.tabStop = name;
    this.nodes.forEach((node) => set(node.shape, { tabindex: node.name === name ? 0 : -1 }));
  }

  nodeShape(layer, name) {
    const attributes = { class: "node", role: "button", "aria-label": name, "data-name": name };
    const shape = element("g", layer, attributes);
    element("title", shape).textContent = name;
    element("circle", shape);
    // Neighbours often differ only at the end of their names.
    const label = name.length > 18 ? `${name.slice(0, 10)}…${name.slice(-7)}` : name;
    element("text", shape).textContent = label;
    return shape;
  }

  buildEdges() {
    const layer = this.svg.querySelector(".edges");
    layer.replaceChildren();
    const edges = [...this.edges.values()];
    const usual = edges.map((edge) => edge.weight).sort((a, b) => a - b)[(edges.length - 1) >> 1];
    for (const edge of edges) {
      const width = clamp(1.6 * Math.sqrt(edge.weight / usual), 0.5, 6);
      edge.shape = element("path", layer, { "stroke-width": width });
    }
    this.draw();
  }

  draw() {
    if (!this.camera) return;
    const room = this.spacing * this.camera.scale;
    const radius = clamp(0.27 * room, 4, 15);
    this.svg.classList.toggle("crowded", room < 34 && this.nodes.size > 30);
    for (const node of this.nodes.values()) {
      const [x, y] = this.onScreen(node);
      const chosen = node.name === this.chosen;
      set(node.shape, { transform: `translate(${x} ${y})`, "aria-pressed": chosen });
      node.shape.classList.toggle("chosen", chosen);
      node.shape.children[1].setAttribute("r", radius);
      node.shape.children[2].setAttribute("y", radius + 13);
    }
    for (const { one, other, bow, shape } of this.edges.values()) {
      const [x1, y1] = this.onScreen(this.nodes.get(one));
      const [x2, y2] = this.onScreen(this.nodes.get(other));
      const bend = (2 * bow * this.camera.scale) / (Math.hypot(x2 - x1, y2 - y1) || 1);
      const control = `${(x1 + x2) / 2 + bend * (y2 - y1)} ${(y1 + y2) / 2 - bend * (x2 - x1)}`;
      shape.setAttribute("d", `M${x1} ${y1} Q${control} ${x2} ${y2}`);
    }
    this.thread(null);
  }

  // The dashed line from the chosen node to the pointer.
  thread(point) {
    const shown = point && this.chosen !== null;
    const [x1, y1] = shown ? this.onScreen(this.nodes.get(this.chosen)) : [0, 0];
    const [x2, y2] = shown ? point : [0, 0];
    set(this.svg.querySelector(".thread"), { x1, y1, x2, y2 });
  }

  // The camera

  onScreen({ x, y }) {
    const { scale, left, top } = this.camera;
    return [left + scale * x, top - scale * y];
  }

  pointer(event) {
    const box = this.svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  fit() {
    const { width, height } = this.svg.getBoundingClientRect();
    if (!width) return; // not laid out yet; the resize observer calls again
    const [xs, ys] = ["x", "y"].map((axis) => [...this.nodes.values()].map((node) => node[axis]));
    const [x0, x1, y0, y1] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const across = Math.max(width - 110, 50) / (x1 - x0);
    const scale = Math.min(across, (height - 80) / (y1 - y0), 150 / this.spacing);
    const left = (width - scale * (x0 + x1)) / 2;
    this.camera = { scale, left, top: (height + scale * (y0 + y1)) / 2 - 5 };
    this.draw();
  }

  zoom(factor, [x, y]) {
    const { scale, left, top } = this.camera;
    if (factor > 1 ? scale * this.spacing > 2000 : scale * this.spacing < 1) return;
    this.camera = {
      scale: scale * factor,
      left: x + (left - x) * factor,
      top: y + (top - y) * factor,
    };
    this.draw();
  }

  // The person

  listen() {
    const { svg } = this;
    const nameAt = (event) => event.target.closest(".node")?.dataset.name ?? null;
    svg.onpointerdown = (event) => {
      if (event.button !== 0) return;
      this.gesture = { name: nameAt(event), last: this.pointer(event), moved: false };
    };
    svg.onpointermove = (event) => this.moved(event);
    svg.onpointerup = () => this.released();
    svg.onpointercancel = () => (this.gesture = null);
    svg.ondblclick = (event) => {
      if (nameAt(event) !== null) this.send({ kind: "centre", name: nameAt(event) });
    };
    svg.onwheel = (event) => {
      // A plain scroll belongs to the page until the drawing has been clicked.
      if (!(event.ctrlKey || event.metaKey || svg.matches(":focus-within"))) return;
      event.preventDefault();
      this.zoom(Math.exp(-clamp(event.deltaY, -100, 100) / 400), this.pointer(event));
    };
    svg.addEventListener("focusin", (event) => this.focused(nameAt(event)));
    svg.onkeydown = (event) => this.pressed(event, nameAt(event));
    for (const button of this.root.querySelectorAll("button")) {
      const { zoom } = button.dataset;
      const centre = () => [svg.clientWidth / 2, svg.clientHeight / 2];
      button.onclick = () => (zoom === "fit" ? this.fit() : this.zoom(Number(zoom), centre()));
    }
    new ResizeObserver(() => this.fit()).observe(svg);
  }

  moved(event) {
    const { gesture, camera } = this;
    const point = this.pointer(event);
    if (!gesture || !event.buttons) return this.thread(point);
    const [dx, dy] = [point[0] - gesture.last[0], point[1] - gesture.last[1]];
    if (!gesture.moved && Math.hypot(dx, dy) < DRAG_PIXELS) return;
    this.svg.setPointerCapture(event.pointerId);
    Object.assign(gesture, { moved: true, last: point });
    const node = this.nodes.get(gesture.name);
    if (node) Object.assign(node, { x: node.x + dx / camera.scale, y: node.y - dy / camera.scale });
    else Object.assign(camera, { left: camera.left + dx, top: camera.top + dy });
    this.draw();
  }

  released() {
    const { gesture } = this;
    this.gesture = null;
    if (!gesture) return;
    const node = this.nodes.get(gesture.name);
    if (!gesture.moved) this.choose(node ? node.name : null);
    else if (node) this.send({ kind: "move", name: node.name, x: node.x, y: node.y });
  }

  pressed(event, name) {
    const key = event.key.toLowerCase();
    if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) {
      this.send({ kind: key === "y" || event.shiftKey ? "redo" : "undo" });
      this.choose(null);
    } else if (key === "escape") this.choose(null);
    else if ((key === "enter" || key === " ") && name !== null) this.choose(name);
    else if (key in ARROWS && name !== null && event.shiftKey) this.nudge(name, ARROWS[key]);
    else if (key in ARROWS && name !== null) this.nearest(name, ARROWS[key])?.shape.focus();
    else return;
    event.preventDefault();
  }

  focused(name) {
    if (name === null) return;
    const node = this.nodes.get(name);
    this.stopTabAt(name);
    if (!node.shape.matches(":focus-visible")) return;
    if (this.chosen === null) this.say(KEYS_HINT);
    this.keepInSight(node);
  }

  keepInSight(node) {
    const [x, y] = this.onScreen(node);
    this.camera.left += clamp(x, 30, this.svg.clientWidth - 30) - x;
    this.camera.top += clamp(y, 30, this.svg.clientHeight - 30) - y;
    this.draw();
  }

  // The next node in a direction, favouring those that lie straight ahead.
  nearest(name, [dx, dy]) {
    const from = this.nodes.get(name);
    const ahead = ({ x, y }) => (x - from.x) * dx + (y - from.y) * dy;
    const aside = ({ x, y }) => Math.abs((x - from.x) * dy - (y - from.y) * dx);
    const effort = (node) => ahead(node) + 2 * aside(node);
    const beyond = [...this.nodes.values()].filter((node) => ahead(node) > 1e-6 * this.spacing);
    return beyond.sort((one, other) => effort(one) - effort(other))[0];
  }

  nudge(name, [dx, dy]) {
    const node = this.nodes.get(name);
    const step = 20 / this.camera.scale;
    this.send({ kind: "move", name, x: node.x + dx * step, y: node.y + dy * step });
    this.keepInSight(node);
  }

  choose(other) {
    const one = this.chosen;
    this.chosen = one === null ? other : null;
    if (one !== null && other !== null && one !== other) {
      const joined = this.edges.has(pairKey(one, other));
      this.send({ kind: joined ? "part" : "join", one, other });
      this.say(`${joined ? "Parted" : "Joined"} ${one} and ${other}.`);
      return this.buildEdges();
    }
    this.say(this.chosen === null ? HINT : `Now choose a variable to join to ${other}, or part from it.`);
    this.draw();
  }
}
