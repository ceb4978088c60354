// Every request that the page makes. All of them go to the public API.
import { button, dialog, h, labelled } from "./dom.js";
import { accessToken } from "./signin.js";

const TOKEN = "watergraph-token";
const asked = new Map();
let asking = null;
let writesUnderWay = 0;

/** What a link to an entity needs. */
export const BRIEF = "id type name exists";

export class Refusal extends Error {
  constructor(message, findings = [], code = null) {
    super(message);
    this.code = code;
    this.findings = findings;
  }
}

/** Resolves to the token, if one is given. Requests that are refused together share one question. */
function askForToken(reason) {
  asking ??= new Promise((resolve) => {
    const input = h("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "off" });
    const form = h("form", { method: "dialog" }, labelled("Token", input), h("button", { value: "given" }, "Go on"));
    const box = dialog("This service needs a token", h("p", reason), form);
    box.addEventListener("close", () => {
      asking = null;
      resolve(box.returnValue && input.value.trim());
    });
  });
  return asking;
}

export const bearerToken = async () => (await accessToken()) ?? sessionStorage.getItem(TOKEN);

/** `fetch`, with the token. Unless someone is signed in, it asks for one where the service does, and keeps it. */
export async function send(path, options = {}, given = null) {
  const token = given ?? (await bearerToken());
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const reply = await fetch(path, { ...options, headers }).catch(() => {
    throw new Refusal("The service does not answer. Is it still running?");
  });
  if (given && reply.status !== 401) sessionStorage.setItem(TOKEN, given);
  const reason = {
    401: token ? "That token was not accepted." : "It is kept until this tab closes.",
    403: token && "Your token may only read. Give the one that may write.",
  }[reply.status];
  const another = reason && !(await accessToken()) && (await askForToken(reason));
  if (another) return send(path, options, another);
  if (reply.ok) return reply;
  const problem = await reply.json().catch(() => ({}));
  const message = problem.detail ?? problem.errors?.[0].message ?? `The service answered ${reply.status}.`;
  throw new Refusal(message, problem.findings, reply.status === 401 ? "unauthorized" : null);
}

/** The whole response, with any `errors`. */
export async function answerTo(query, variables) {
  const body = JSON.stringify({ query, variables });
  return (await send("graphql", { method: "POST", headers: { "Content-Type": "application/json" }, body })).json();
}

/** The reply's findings go out as an event on the window, so that no caller can forget to show them. */
async function dataOf(query, variables, eventName, isShown = () => false) {
  const { data, errors, extensions } = await answerTo(query, variables);
  if (errors) throw new Refusal(errors[0].message, errors[0].extensions?.findings, errors[0].extensions?.code);
  dispatchEvent(
    new CustomEvent(eventName, { detail: (extensions?.findings ?? []).filter((finding) => !isShown(finding)) }),
  );
  return data;
}

/** `isShown` tells the findings whose matter the caller shows in its own way. */
export function graphql(query, variables = {}, isShown) {
  asked.set(query, variables);
  return dataOf(query, variables, "readfindings", isShown);
}

/** Marks work as a write of this tab, so that its echo is not taken for a colleague's change. */
export async function writing(work) {
  writesUnderWay += 1;
  try {
    return await work();
  } finally {
    writesUnderWay -= 1;
  }
}

export const isWriting = () => writesUnderWay > 0;

export const mutate = (mutation, variables) => writing(() => dataOf(mutation, variables, "writefindings"));

/** The queries behind the current view, as pairs of a text and its variables. */
export const queriesAsked = () => [...asked];

export const forgetQueries = () => asked.clear();

export function saveFile(name, blob) {
  const address = URL.createObjectURL(blob);
  h("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** A link cannot carry the token, so the file is fetched and then handed to the browser. */
export function download(label, path, onError) {
  return button(label, async () => {
    try {
      const reply = await send(path);
      saveFile(reply.headers.get("Content-Disposition").match(/filename="(.*)"/)[1], await reply.blob());
    } catch (error) {
      onError(error);
    }
  });
}
