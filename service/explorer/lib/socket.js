// Subscriptions, over one WebSocket that speaks graphql-transport-ws. It connects again when it drops.
import { bearerToken } from "./api.js";

const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [1000, 10_000];
const subscriptions = new Map();
let socket = null;
let isReady = false;
let waitMs = FIRST_WAIT_MS;
let lastId = 0;

const tell = (message) => socket.send(JSON.stringify(message));

function start(id) {
  const { query, variables } = subscriptions.get(id);
  tell({ type: "subscribe", id, payload: { query, variables: variables() } });
}

function setReady(value) {
  isReady = value;
  dispatchEvent(new CustomEvent("livechange", { detail: value }));
}

function receive({ type, id, payload }) {
  if (type === "ping") return tell({ type: "pong" });
  if (type === "connection_ack") {
    waitMs = FIRST_WAIT_MS;
    setReady(true);
    return [...subscriptions.keys()].forEach(start);
  }
  const subscription = subscriptions.get(id);
  if (!subscription) return;
  if (type === "next" && !payload.errors) return subscription.next(payload.data);
  subscriptions.delete(id);
  if (type === "next") tell({ type: "complete", id });
  subscription.ended();
}

function connect() {
  const address = new URL("graphql", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  socket = new WebSocket(address, "graphql-transport-ws");
  socket.onopen = async () => {
    const token = await bearerToken();
    tell({ type: "connection_init", payload: token ? { Authorization: `Bearer ${token}` } : {} });
  };
  socket.onmessage = ({ data }) => receive(JSON.parse(data));
  socket.onclose = () => {
    setReady(false);
    for (const subscription of subscriptions.values()) subscription.dropped?.();
    setTimeout(connect, waitMs);
    waitMs = Math.min(2 * waitMs, LONGEST_WAIT_MS);
  };
}

/**
 * `variables` is a function, so that a subscription can resume from where it was. `next` gets each answer.
 * `ended` is called when the service ends it, with an error or not, and `dropped` each time that the connection fails.
 */
export function subscribe(subscription) {
  const id = String(++lastId);
  subscriptions.set(id, subscription);
  if (!socket) connect();
  else if (isReady) start(id);
}
