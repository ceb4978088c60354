// What is shown in place of any view, until someone has signed in.
import { form } from "../editing/forms.js";
import { button, h } from "../lib/dom.js";
import { signIn } from "../lib/signin.js";
import { refusal } from "../parts/findings.js";

/** `problem` is why the last sign-in or request failed, if one did. */
export function signInView(problem, useToken) {
  const buttons = [h("button", { class: "primary" }, "Sign in"), useToken && button("Use a token instead", useToken)];
  return {
    title: "Sign in",
    panel: [
      h("h1", "Sign in"),
      h("p", "This service shows its networks only to people who have signed in."),
      problem && refusal(problem),
      form(signIn, h("div", { class: "actions" }, buttons)),
    ],
  };
}
