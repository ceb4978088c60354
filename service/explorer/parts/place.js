// A view that is shown again keeps the user's place in it: the scroll, the open groups and the focus.
const CONTROLS = "a, button, input, select, summary";

const keyOf = (control) =>
  `${control.tagName} ${control.ariaLabel ?? control.labels?.[0]?.firstChild.textContent ?? control.textContent}`;

/** Notes the place in `root`, and gives a function that restores it there. That says whether it found the focus. */
export function placeIn(root) {
  const all = (selector) => [...root.querySelectorAll(selector)];
  const groupKey = (group) => group.closest("section").querySelector("h1, h2")?.textContent + group.className;
  const scrolled = root.firstElementChild?.scrollTop;
  const opened = new Set(all("details[open]").map(groupKey));
  const focused = document.activeElement;
  const focusedKey = focused.matches(CONTROLS) && keyOf(focused);
  const namesakes = () => all(CONTROLS).filter((control) => keyOf(control) === focusedKey);
  const position = namesakes().indexOf(focused);

  return () => {
    for (const group of all("details")) group.open ||= opened.has(groupKey(group));
    root.firstElementChild.scrollTop = scrolled;
    const control = position >= 0 && namesakes()[position];
    if (!control) return false;
    control.focus({ preventScroll: true });
    if (control.type === "search") control.setSelectionRange(focused.selectionStart, focused.selectionEnd);
    return true;
  };
}
