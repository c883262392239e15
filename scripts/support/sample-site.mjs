// The site behind the stored sample crawls. It is served from the moment that this is imported.
import { once } from "node:events";
import http from "node:http";

export const pages = {
  "/": '<title>Café</title><a href="/old">Kettle</a> <a href="/gone">Gone</a> <img src="/a.png" alt="">',
  "/kettle": "<title>Kettle</title><p>It costs 20.",
};
export const server = http.createServer(({ url: path }, response) => {
  if (path === "/old") response.writeHead(301, { location: "/kettle" }).end();
  else response.writeHead(pages[path] ? 200 : 404, { "content-type": "text/html; charset=utf-8" }).end(pages[path]);
});
await once(server.listen(0, "127.0.0.1"), "listening");
export const url = `http://127.0.0.1:${server.address().port}/`;
