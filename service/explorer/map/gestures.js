// Dragging, pinching, the wheel and the keyboard, as calls to pan, zoom, fit, hover and click.
const KEYS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const ZOOMS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };

export function listen(surface, { pan, zoom, fit, hover, click }) {
  const pointers = new Map();
  let travelled = 0;
  const placeOf = (event) => {
    const box = surface.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  surface.addEventListener("pointerdown", (event) => {
    surface.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, placeOf(event));
  });
  surface.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), placeOf(event)];
    if (!before) return hover(now);
    pointers.set(event.pointerId, now);
    travelled += apart(before, now);
    const other = [...pointers.values()].find((pointer) => pointer !== now);
    if (other) zoom(apart(now, other) / apart(before, other) || 1, other);
    else if (travelled > 4) pan([now[0] - before[0], now[1] - before[1]]);
  });
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled <= 4 && event.button === 0) click(placeOf(event));
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => hover(null));
  surface.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), placeOf(event));
    },
    { passive: false },
  );
  surface.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEYS) pan(KEYS[event.key]);
    else if (event.key in ZOOMS) zoom(ZOOMS[event.key]);
    else if (event.key === "0") fit();
    else return;
    event.preventDefault();
  });
}
