// A form that waits for its work, and shows a refusal in place.
import { button, dialog, fill, h } from "../lib/dom.js";
import { refusal } from "../parts/findings.js";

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

/** A form in a dialog, which closes once `submit` has ended well. A view that is shown again leaves it alone. */
export function formDialog({ title, about, action = "Save", submit }, ...fields) {
  async function submitAndClose() {
    await submit();
    box.close();
  }

  const buttons = [h("button", { class: "primary" }, action), button("Cancel", () => box.close())];
  const box = dialog(
    title,
    about && h("p", about),
    form(submitAndClose, fields, h("div", { class: "actions" }, buttons)),
  );
  return box;
}

/** Resolves to whether the user chose `yes`. */
export function confirmed(title, parts, yes, no) {
  return new Promise((resolve) => {
    const buttons = [button(yes, () => box.close("yes"), { class: "primary" }), button(no, () => box.close())];
    const box = dialog(title, parts, h("div", { class: "actions" }, buttons));
    box.addEventListener("close", () => resolve(box.returnValue === "yes"));
    buttons[1].focus();
  });
}
