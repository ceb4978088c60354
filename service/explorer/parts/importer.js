// Imports the files that are chosen, or dropped anywhere on the page.
import { graphql, send, writing } from "../lib/api.js";
import { button, dialog, fill, h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { go, href } from "../lib/routes.js";
import { forgetMap } from "../map/map.js";
import { findingsList, refusal } from "./findings.js";

const TAKEN = "query Taken($id: ID!) { network(id: $id) { id } }";
const NOT_EPANET = /\.(\w*json\w*|ttl|trig|nt|nq|rdf|xml)$/i;

/** An EPANET file replaces the network of its name, so that is asked first. Closing the dialog skips it. */
async function mayImport(name, report) {
  const encoded = encodeURIComponent(name).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  if (!(await graphql(TAKEN, { id: `urn:ngsi-ld:WaterNetwork:${encoded}` })).network) return true;
  return new Promise((resolve) => {
    if (!report.isConnected) return resolve(false);
    report.closest("dialog").addEventListener("close", () => resolve(false));
    const answers = [
      button("Replace it", () => resolve(true), { class: "primary" }),
      button("Skip", () => resolve(false)),
    ];
    fill(report, h("p", `There is a network named ${name} already.`), h("div", { class: "actions" }, answers));
  });
}

/** Gives the address of what it brought, if it has one. */
async function importFile(file, report) {
  const name = file.name.replace(/\.[^.]*$/, "").trim();
  const mayBeEpanet = !NOT_EPANET.test(file.name);
  try {
    if (mayBeEpanet && !(await mayImport(name, report))) return void fill(report, h("p", "Skipped."));
    fill(report, h("progress", { "aria-label": "Importing" }));
    const route = mayBeEpanet ? `import?${new URLSearchParams({ name })}` : "import";
    const reply = await send(route, { method: "POST", body: file });
    const { ids, findings, scenario } = await reply.json();
    const outcome = `${counted(ids.length, "entity", "entities")} imported, with ${findings.length ? counted(findings.length, "finding") : "no findings"}.`;
    fill(report, h("p", outcome), findingsList(findings));
    forgetMap();
    const scenarios = scenario ? [scenario] : ids.filter((id) => id.startsWith("urn:ngsi-ld:SimulationScenario:"));
    if (scenarios.length === 1) return href("scenario", { id: scenarios[0] });
  } catch (error) {
    fill(report, h("p", "Nothing of this file was stored."), refusal(error));
  }
}

async function importFiles(files) {
  const reports = h("div", { "aria-live": "polite" });
  const opened = () => reports.closest("dialog[open]") ?? dialog("Import", reports);
  let address;
  for (const file of files) {
    const report = h("div");
    opened();
    reports.append(h("h3", file.name), report);
    address = (await importFile(file, report)) ?? address;
  }
  go(address);
  const box = opened();
  box.appendChild(button("Done", () => box.close(), { class: "primary" })).focus();
}

export function dropZone() {
  const onchange = () => {
    const files = [...input.files];
    writing(() => importFiles(files));
    input.value = "";
  };
  const input = h("input", { type: "file", multiple: true, onchange });
  return h(
    "label",
    { class: "drop" },
    input,
    h("b", "Import a file"),
    h("small", "Drop an EPANET .inp or NGSI JSON file, or choose one"),
  );
}

export function takeDrops() {
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", name === "dragover");
      const files = [...event.dataTransfer.files];
      if (name === "drop") writing(() => importFiles(files));
    });
  }
}
