// The site behind the stored sample crawls. It is served from the moment that this is imported.
import { once } from "node:events";
import http from "node:http";
import { linesAt, pdfOf } from "../../test/support/documents.js";

export const pages = {
  "/": '<title>Café</title><a href="/old">Kettle</a> <a href="/gone">Gone</a> <a href="/manual.pdf">Manual</a> <img src="/a.png" alt="">',
  "/kettle": "<title>Kettle</title><p>It costs 20.",
};
const MANUAL = pdfOf([linesAt(72, 72, ["Fill the kettle, and switch it on."])], { title: "Manual" });
export const server = http.createServer(({ url: path }, response) => {
  if (path === "/old") response.writeHead(301, { location: "/kettle" }).end();
  else if (path === "/manual.pdf") response.writeHead(200, { "content-type": "application/pdf" }).end(MANUAL);
  else response.writeHead(pages[path] ? 200 : 404, { "content-type": "text/html; charset=utf-8" }).end(pages[path]);
});
await once(server.listen(0, "127.0.0.1"), "listening");
export const url = `http://127.0.0.1:${server.address().port}/`;
