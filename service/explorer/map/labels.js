// Names on the map. A label takes the first free place around its element, or is left out.
export const MOST_LABELS = 40;
const HEIGHT = 14;

const overlaps = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

const boxAround = ([x, y], width, height) => ({
  left: x - width / 2,
  right: x + width / 2,
  top: y - height / 2,
  bottom: y + height / 2,
});

/** The centres to try: above, below, right and left. */
function placesAround([x, y], width, gap) {
  const [sideways, upright] = [gap + width / 2, gap + HEIGHT / 2];
  return [
    [x, y - upright],
    [x, y + upright],
    [x + sideways, y],
    [x - sideways, y],
  ];
}

/**
 * The first elements win. `marks` are pairs of a pixel and the radius of what is drawn there, and `covered` are the boxes
 * that the map's controls hide.
 */
export function drawLabels(pen, camera, elements, marks, covered) {
  Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  const taken = [...covered, ...marks.map(([pixel, radius]) => boxAround(pixel, 2 * radius, 2 * radius))];
  const isInside = (box) =>
    box.left >= 0 && box.top >= 0 && box.right <= camera.size[0] && box.bottom <= camera.size[1];
  const isFree = (box) => isInside(box) && !taken.some((other) => overlaps(box, other));
  for (const element of elements.slice(0, MOST_LABELS)) {
    const text = element.name.length > 24 ? `${element.name.slice(0, 23)}…` : element.name;
    const width = pen.measureText(text).width + 6;
    const places = placesAround(camera.toScreen(element.at), width, element.type === "Junction" ? 11 : 14);
    const centre = places.find((place) => isFree(boxAround(place, width, HEIGHT)));
    if (!centre) continue;
    taken.push(boxAround(centre, width, HEIGHT));
    pen.strokeText(text, ...centre);
    pen.fillText(text, ...centre);
  }
}
