// Brings other people's writes onto the page as they happen.
import { answerTo, BRIEF, isWriting } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { current, go, href } from "../lib/routes.js";
import { subscribe } from "../lib/socket.js";
import { forgetMap } from "../map/map.js";
import { summaryOf } from "./changes.js";
import { briefToast } from "./toasts.js";

const NEWEST = "query Newest { writes(first: 20) { nodes { id } } }";
const CHANGES = `subscription Changes($after: ID) {
  changes(after: $after) {
    id route by { ${BRIEF} }
    revisions(first: 20) { totalCount nodes { kind entity { ${BRIEF} } } }
  }
}`;
const OFF_THE_MAP = ["SimulationScenario", "SimulationResult", "FireFlowStudy", "CriticalityStudy", "User"];
const SETTLE_MS = 300;
const RETRY_MS = 2000;
let shownWrites = new Set();
let place = null; // the last write that the subscription gave
let isListening = false;
let arrived = [];
let concerns = null;

const isPartial = ({ revisions }) => revisions.totalCount > revisions.nodes.length;
const entitiesOf = (write) => write.revisions.nodes.map(({ entity }) => entity);
const changesAMap = (write) => isPartial(write) || entitiesOf(write).some(({ type }) => !OFF_THE_MAP.includes(type));

function announce(write) {
  const history = href("history", { id: current().view === "scenario" ? current().parameters.id : null });
  briefToast("arrival", summaryOf(write), ". ", h("a", { href: history }, "See what changed"));
}

/** Waits for this tab's own write and the view that follows it, which may have these writes in it already. */
function takeArrivals() {
  if (isWriting() || document.querySelector("main").ariaBusy === "true") return setTimeout(takeArrivals, SETTLE_MS);
  const writes = arrived;
  arrived = [];
  const isMapStale = writes.some(changesAMap);
  if (isMapStale) forgetMap();
  const news = writes.filter((write) => !shownWrites.has(write.id));
  const relevant = news.filter((write) => concerns && entitiesOf(write).some(concerns));
  const edit = relevant.findLast((write) => write.route !== "run");
  if (edit) announce(edit);
  if (relevant.length || (isMapStale && document.querySelector(".map"))) go();
}

function listen() {
  isListening = true;
  subscribe({
    query: CHANGES,
    variables: () => ({ after: place }),
    next({ changes: write }) {
      place = write.id;
      if (arrived.push(write) === 1) setTimeout(takeArrivals, SETTLE_MS);
    },
    // History could not go on from our place, so everything is read again.
    ended() {
      isListening = false;
      forgetMap();
      setTimeout(() => concerns && go(), RETRY_MS);
    },
  });
}

/** Called before a view reads its data, so that no write falls between the two. */
export async function catchUp() {
  const { data } = await answerTo(NEWEST);
  const ids = data?.writes.nodes.map(({ id }) => id) ?? [];
  shownWrites = new Set(ids);
  if (!isListening) {
    place = ids[0];
    listen();
  }
}

/** `test` says whether a change to an entity shows in the current view. A view with none is never shown again. */
export function watch(test) {
  concerns = test;
}

// In a store with no write yet, a subscription has no place to start from, and misses what came before it connected.
addEventListener("livechange", async ({ detail: isLive }) => {
  if (!isLive || place) return;
  const { data } = await answerTo(NEWEST);
  if (!place && concerns && data?.writes.nodes.some(({ id }) => !shownWrites.has(id))) go();
});
