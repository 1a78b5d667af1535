// The service worker of viewer.html. It asks that page for whatever lies under /_/.
const TYPES = { html: "text/html", css: "text/css", js: "text/javascript", txt: "text/plain" };

self.onactivate = (event) => event.waitUntil(clients.claim());

async function respond(name) {
  const viewer = (await clients.matchAll()).find(({ url }) => url.endsWith("viewer.html"));
  const { port1, port2 } = new MessageChannel();
  viewer.postMessage(name, [port2]);
  const { data } = await new Promise((resolve) => { port1.onmessage = resolve; });
  if (data === undefined) return new Response(null, { status: 404 });
  return new Response(new Blob([Uint8Array.from(atob(data), (byte) => byte.charCodeAt(0))], { type: TYPES[name.split(".").pop()] ?? "text/tab-separated-values" }));
}

self.onfetch = (event) => {
  const { pathname } = new URL(event.request.url);
  if (pathname.startsWith("/_/")) event.respondWith(respond(pathname.slice(3)));
};
