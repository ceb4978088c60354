// Which part of the network is in view, and what lies under a point.
import { extentOf } from "./layout.js";

const MARGIN = { top: 76, side: 36, bottom: 52 };

export class Camera {
  centre = [0, 0];
  scale = 1; // pixels for each unit of the network
  size = [0, 0];
  wholeScale = 1;

  toScreen([x, y]) {
    return [this.size[0] / 2 + (x - this.centre[0]) * this.scale, this.size[1] / 2 - (y - this.centre[1]) * this.scale];
  }

  toNetwork([x, y]) {
    return [this.centre[0] + (x - this.size[0] / 2) / this.scale, this.centre[1] - (y - this.size[1] / 2) / this.scale];
  }

  sees(point, margin = 0) {
    return this.toScreen(point).every((pixel, axis) => pixel >= margin && pixel <= this.size[axis] - margin);
  }

  fit(network) {
    const { low, high } = extentOf([
      ...network.nodes.map((node) => node.at),
      ...network.links.flatMap((link) => link.bends),
    ]);
    const room = [this.size[0] - 2 * MARGIN.side, this.size[1] - MARGIN.top - MARGIN.bottom];
    const scale = Math.min(...room.map((pixels, axis) => Math.max(pixels, 40) / (high[axis] - low[axis])));
    this.scale = this.wholeScale = Number.isFinite(scale) && scale > 0 ? scale : 1;
    this.centre = low.map((least, axis) => (least + high[axis]) / 2 || 0);
    this.pan([0, (MARGIN.top - MARGIN.bottom) / 2]);
  }

  pan([right, down]) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
  }

  /** What is under `pixel` stays there. */
  zoom(factor, pixel = this.size.map((length) => length / 2)) {
    const held = this.toNetwork(pixel);
    this.scale = Math.min(Math.max(this.scale * factor, this.wholeScale / 4), this.wholeScale * 5000);
    this.pan(this.toScreen(held).map((moved, axis) => pixel[axis] - moved));
  }

  /** A symbol wins over a junction, and a junction over a pipe. */
  elementAt(network, pixel) {
    const [x, y] = this.toNetwork(pixel);
    let [best, least] = [null, 9 / this.scale];
    const consider = (element, distance) => distance < least && ([best, least] = [element, distance]);
    for (const element of network.byId.values()) {
      const lead = { Pipe: -Infinity, Junction: 0 }[element.type] ?? 4;
      consider(element, Math.hypot(element.at[0] - x, element.at[1] - y) - lead / this.scale);
    }
    least -= best ? 4 / this.scale : 0;
    for (const link of network.links) {
      for (let end = 1; end < link.line.length; end++)
        consider(link, distanceTo(link.line[end - 1], link.line[end], x, y));
    }
    return best;
  }
}

function distanceTo([x1, y1], [x2, y2], x, y) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const along = Math.max(0, Math.min(1, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy) || 0));
  return Math.hypot(x1 + along * dx - x, y1 + along * dy - y);
}
