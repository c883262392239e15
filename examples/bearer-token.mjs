// Sends a bearer token with each request, and gets a new one when the site says that it has expired.
const { API_ORIGIN, API_KEY } = process.env;

async function newToken() {
  const response = await fetch(`${API_ORIGIN}/token`, { method: "POST", body: API_KEY });
  if (!response.ok) throw new Error(`the token service answered ${response.status}`);
  return (await response.json()).token;
}

let token;
let renewedAt = 0;

export async function onRequest({ url, headers }) {
  if (new URL(url).origin !== API_ORIGIN) return;
  token ??= newToken();
  headers.authorization = `Bearer ${await token}`;
}

export function onResponse({ status }) {
  if (status !== 401) return;
  // Requests that were in flight together fail together, and need only one new token.
  if (Date.now() - renewedAt > 1000) [token, renewedAt] = [undefined, Date.now()];
  return { retry: true };
}
