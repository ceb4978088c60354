// The map of one network. It is kept from view to view, so that it stays where the user left it.
import { button, fill, h, svg } from "../lib/dom.js";
import { counted, kindOf } from "../lib/format.js";
import { Camera } from "./camera.js";
import { listen } from "./gestures.js";
import { componentsOf, drawable } from "./network.js";
import { paint, SYMBOLS } from "./painter.js";
import { searchBox } from "./search.js";

const HELP = "Network map. Arrow keys move it, plus and minus zoom, and 0 shows all of it.";
const MARKS = {
  controlled: "controlled",
  changed: "changed",
  added: "added",
  removed: "left out",
  out: "outage",
  draw: "draw",
};
const MOST_IN_A_FRAME = 2500;
let kept = null; // a network's id, its map, and the promise of its components

/** The map of a network, with what a scenario adds to it. */
export async function mapOf(networkId, scenario) {
  if (kept?.networkId !== networkId) kept = { networkId, map: new NetworkMap() };
  const own = kept;
  own.components ??= componentsOf(networkId);
  const components = await own.components.catch((error) => {
    own.components = null;
    throw error;
  });
  own.map.draw(components, scenario?.addedComponent ?? []);
  return own.map;
}

/** The components are read again, and the map stays where the user left it. */
export function forgetMap() {
  if (kept) kept.components = null;
}

class NetworkMap {
  #camera = new Camera();
  #canvas = h("canvas");
  #tip = h("div", { class: "tip", hidden: true });
  #key = h("div", { class: "key" });
  #look = {};
  #painted = null; // the scale and corner of the last painting, and how many elements it drew
  #isUntouched = true;
  #frame = 0;
  #rest = 0;
  #source = {};
  #empty = h("p", { class: "empty" }, "This network lists no nodes to draw.");

  constructor() {
    const surface = h("div", { class: "surface", tabindex: 0, role: "application", "aria-label": HELP }, this.#canvas);
    const zoom = (factor, pixel) => this.#move((camera) => camera.zoom(factor, pixel));
    const fit = () => this.showWhole();
    const tools = h("div", { class: "tools" }, [
      button("+", () => zoom(1.6), { "aria-label": "Zoom in" }),
      button("−", () => zoom(1 / 1.6), { "aria-label": "Zoom out" }),
      button("Fit", fit, { "aria-label": "Fit the whole network" }),
    ]);
    const search = searchBox(
      () => this.network.byId.values(),
      (element) => this.#find(element),
    );
    this.element = h("div", { class: "map" }, surface, this.#empty, search, tools, this.#key, this.#tip);
    listen(surface, {
      zoom,
      fit,
      pan: (pixels) => this.#move((camera) => camera.pan(pixels)),
      hover: (pixel) => this.#hover(pixel),
      click: (pixel) => this.#choose(this.#camera.elementAt(this.network, pixel)),
    });
    new ResizeObserver(() => this.#resize(surface)).observe(surface);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#paint());
  }

  draw(components, added) {
    const additions = JSON.stringify(added);
    if (components === this.#source.components && additions === this.#source.additions) return;
    this.#source = { components, additions };
    this.network = drawable([...components, ...added]);
    this.#empty.hidden = this.network.nodes.length > 0;
    if (this.#isUntouched && this.#camera.size[0]) this.#camera.fit(this.network);
  }

  showWhole() {
    this.#move((camera) => camera.fit(this.network), true);
  }

  /** `marks` gives ids their halos, and `choose` is called with the element that the user picks.
   * With `fillsSymbols`, pumps and valves take their colours too. */
  show({ marks, selected, choose, fillsSymbols }) {
    this.#look = { marks, selected, choose, fillsSymbols };
    const types = new Set([...this.network.byId.values()].map((element) => element.type));
    const drawn = [...marks].filter(([id]) => this.network.byId.has(id)).map(([, name]) => name);
    const { guessed } = this.network;
    const symbol = (type) => svg("svg", { viewBox: "-10 -10 20 20" }, svg("path", { d: SYMBOLS[type] }));
    fill(
      this.#key,
      Object.keys(SYMBOLS).map((type) => types.has(type) && h("span", symbol(type), type.toLowerCase())),
      [...new Set(drawn)].map((name) => h("span", h("i", { class: name }), MARKS[name])),
      guessed > 0 && h("span", `${counted(guessed, "node")} without coordinates, placed as a diagram`),
    );
    this.colour();
    requestAnimationFrame(() => this.#paint()); // it may not be on the page yet
    this.#reveal();
  }

  /** `colourOf` gives an element's CSS variable, and `readingOf` its value in words. */
  colour(colourOf = () => null, readingOf = () => null) {
    Object.assign(this.#look, { colourOf, readingOf });
    this.#paint();
  }

  #choose(element) {
    if (element) this.#look.choose(element);
  }

  /** It zooms in on a large network. A small one is left in view whole, and `show` moves to what is out of sight. */
  #find(element) {
    const closeScale = this.#camera.wholeScale * Math.sqrt(this.network.nodes.length / 100);
    if (closeScale > 1.5 * this.#camera.scale) {
      this.#move((camera) => Object.assign(camera, { scale: closeScale, centre: element.at }));
    }
    this.#choose(element);
  }

  #reveal() {
    const at = this.network.byId.get(this.#look.selected)?.at;
    if (at && !this.#isUntouched && !this.#camera.sees(at, 20)) this.#move((camera) => (camera.centre = at));
  }

  #hover(pixel) {
    const element = pixel && this.#camera.elementAt(this.network, pixel);
    this.#tip.hidden = !element;
    this.element.classList.toggle("pointing", Boolean(element));
    if (!element) return;
    fill(this.#tip, h("small", kindOf(element)), " ", h("b", element.name), " ", this.#look.readingOf(element));
    const left = Math.min(pixel[0] + 14, this.#camera.size[0] - this.#tip.offsetWidth);
    this.#tip.style.translate = `${left}px ${pixel[1] + 14}px`;
  }

  #resize({ clientWidth, clientHeight }) {
    if (!clientWidth) return;
    this.#camera.size = [clientWidth, clientHeight];
    if (this.#isUntouched) this.#camera.fit(this.network);
    this.#paint();
  }

  #move(change, isWhole = false) {
    change(this.#camera);
    this.#isUntouched = isWhole;
    this.#hover(null);
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => (this.#painted?.drawn > MOST_IN_A_FRAME ? this.#slide() : this.#paint()));
  }

  /** Where there is too much to paint in one frame, the last picture is moved until the hand rests. */
  #slide() {
    const [x, y] = this.#camera.toScreen(this.#painted.corner);
    this.#canvas.style.transform = `translate(${x}px, ${y}px) scale(${this.#camera.scale / this.#painted.scale})`;
    clearTimeout(this.#rest);
    this.#rest = setTimeout(() => this.#paint(), 120);
  }

  #paint() {
    if (!this.#camera.size[0] || !this.#canvas.isConnected || !this.#look.marks) return;
    const covered = [...this.element.querySelectorAll(".search, .tools, .key")].map((control) => {
      const { offsetLeft: left, offsetTop: top } = control;
      return { left, top, right: left + control.offsetWidth, bottom: top + control.offsetHeight };
    });
    const drawn = paint(this.#canvas, this.#camera, this.network, { ...this.#look, covered });
    this.#canvas.style.transform = "";
    this.#painted = { scale: this.#camera.scale, corner: this.#camera.toNetwork([0, 0]), drawn };
  }
}
