// Signs in at the service's OpenID Connect issuer, with the authorization code flow and PKCE.
const [SESSION, ATTEMPT] = ["watergraph-session", "watergraph-attempt"];
const RENEW_BEFORE_MS = 20_000;
const HERE = location.origin + location.pathname;
let client = null;
let renewal = null;

const stored = (key) => JSON.parse(sessionStorage.getItem(key));
const store = (key, value) => sessionStorage.setItem(key, JSON.stringify(value));

function base64url(bytes) {
  const text = btoa(String.fromCharCode(...new Uint8Array(bytes)));
  return text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

const randomText = () => base64url(crypto.getRandomValues(new Uint8Array(32)));

/** Only for the name in the header. The service checks the token. */
function nameIn(token) {
  try {
    const text = atob(token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/"));
    const claims = JSON.parse(new TextDecoder().decode(Uint8Array.from(text, (letter) => letter.charCodeAt(0))));
    return claims.name ?? claims.preferred_username ?? claims.email ?? claims.sub;
  } catch {
    return "Signed in";
  }
}

async function askIssuer(url, options) {
  const reply = await fetch(url, options).catch(() => {
    throw new Error(`${url} cannot be reached. It has to be at the issuer's origin, and allow ${location.origin}.`);
  });
  const answer = await reply.json().catch(() => ({}));
  if (!reply.ok) throw new Error(`The issuer refused: ${answer.error_description ?? answer.error ?? reply.status}`);
  return answer;
}

const endpoints = () => askIssuer(`${client.issuer.replace(/\/$/, "")}/.well-known/openid-configuration`);

async function fetchTokens(grant) {
  const body = new URLSearchParams({ ...grant, client_id: client.clientId });
  const tokens = await askIssuer((await endpoints()).token_endpoint, { method: "POST", body });
  store(SESSION, {
    accessToken: tokens.access_token,
    refreshToken: tokens.refresh_token ?? grant.refresh_token,
    idToken: tokens.id_token ?? stored(SESSION)?.idToken,
    renewAt: tokens.expires_in ? Date.now() + tokens.expires_in * 1000 - RENEW_BEFORE_MS : null,
  });
}

function leaveFor(endpoint, parameters) {
  const address = new URL(endpoint);
  for (const [name, value] of Object.entries(parameters)) {
    if (value) address.searchParams.set(name, value);
  }
  location.assign(address);
}

export const offersSignIn = () => client !== null;

export const signedInName = () => stored(SESSION) && nameIn(stored(SESSION).accessToken);

export async function signIn() {
  if (!isSecureContext) throw new Error("Signing in needs HTTPS, or a service on this machine.");
  const attempt = { state: randomText(), verifier: randomText(), view: location.hash };
  const challenge = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(attempt.verifier));
  store(ATTEMPT, attempt);
  leaveFor((await endpoints()).authorization_endpoint, {
    response_type: "code",
    client_id: client.clientId,
    redirect_uri: HERE,
    scope: client.scope,
    state: attempt.state,
    code_challenge: base64url(challenge),
    code_challenge_method: "S256",
  });
}

export async function signOut() {
  const { idToken } = stored(SESSION);
  sessionStorage.removeItem(SESSION);
  const { end_session_endpoint: endpoint } = await endpoints().catch(() => ({}));
  if (!endpoint) return location.reload();
  leaveFor(endpoint, { client_id: client.clientId, id_token_hint: idToken, post_logout_redirect_uri: HERE });
}

/** Learns whether the service has sign-in, and finishes one that the issuer has just sent back. */
export async function resumeSignIn() {
  client = await (await fetch("explorer/sign-in.json")).json();
  const reply = new URLSearchParams(location.search);
  if (!client || !reply.has("state")) return;
  const attempt = stored(ATTEMPT);
  sessionStorage.removeItem(ATTEMPT);
  history.replaceState(null, "", HERE + (attempt?.view ?? ""));
  if (reply.get("state") !== attempt?.state)
    throw new Error("That sign-in was not started in this tab. Sign in again.");
  if (reply.has("error"))
    throw new Error(`The issuer refused: ${reply.get("error_description") ?? reply.get("error")}`);
  await fetchTokens({
    grant_type: "authorization_code",
    code: reply.get("code"),
    redirect_uri: HERE,
    code_verifier: attempt.verifier,
  });
}

/** Renews a token that is about to expire. If that fails the old one is given, and the service says what is wrong. */
export async function accessToken() {
  const session = stored(SESSION);
  if (client && session?.refreshToken && session.renewAt && Date.now() > session.renewAt) {
    renewal ??= fetchTokens({ grant_type: "refresh_token", refresh_token: session.refreshToken })
      .catch(() => {})
      .finally(() => (renewal = null));
    await renewal;
  }
  return stored(SESSION)?.accessToken;
}
