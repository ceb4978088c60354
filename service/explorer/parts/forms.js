// A form that waits for its work, and shows a refusal in place.
import { fill, h } from "../lib/dom.js";
import { refusal } from "./findings.js";

/** `submit` is called with the button that was pressed. */
export function form(submit, ...parts) {
  const [fields, problem] = [h("fieldset", parts), h("div")];

  async function onsubmit(event) {
    event.preventDefault();
    fields.disabled = true;
    try {
      fill(problem);
      await submit(event.submitter);
    } catch (error) {
      fill(problem, refusal(error));
    }
    fields.disabled = false;
  }

  return h("form", { onsubmit }, fields, problem);
}
