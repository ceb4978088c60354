// Messages that float over the page: a colleague's change, a write's findings, and the offer to undo.
import { button, h } from "../lib/dom.js";

const BRIEF_MS = 12_000;
const place = document.querySelector(".toasts");
const byTopic = new Map();

export const dismiss = (topic) => byTopic.get(topic)?.remove();

/** It replaces the last message on its topic, and stays until it is dismissed. */
export function toast(topic, ...parts) {
  dismiss(topic);
  const close = button("×", () => dismiss(topic), { class: "quiet", "aria-label": "Dismiss" });
  const message = h("div", { class: "toast" }, h("div", parts), close);
  byTopic.set(topic, message);
  place.append(message);
  return message;
}

export function briefToast(topic, ...parts) {
  const message = toast(topic, parts);
  setTimeout(() => message.remove(), BRIEF_MS);
}
