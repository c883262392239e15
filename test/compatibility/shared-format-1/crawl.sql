CREATE SCHEMA sitewalk;
SET search_path = sitewalk;
CREATE TABLE format (version int);

CREATE TABLE crawls (
  id serial PRIMARY KEY,
  name text NOT NULL UNIQUE,
  uuid uuid NOT NULL DEFAULT gen_random_uuid(),
  state text NOT NULL DEFAULT 'running',
  options jsonb NOT NULL DEFAULT '{}',
  secrets jsonb NOT NULL DEFAULT '[]', -- Which ones it needs; never their values.
  guessed jsonb NOT NULL DEFAULT '[]', -- Seeds whose https was a guess.
  lanes int NOT NULL DEFAULT 1,
  edition int NOT NULL DEFAULT 0,
  "limit" int NOT NULL DEFAULT 0,
  fetched int NOT NULL DEFAULT 0,
  "urlCount" int NOT NULL DEFAULT 0,
  "seedCount" int NOT NULL DEFAULT 0,
  "judgedSeedCount" int NOT NULL DEFAULT 0,
  commit int NOT NULL DEFAULT 0,
  "startedAt" timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE urls (
  crawl int NOT NULL REFERENCES crawls ON DELETE CASCADE,
  id int NOT NULL,
  key text NOT NULL,
  digest text NOT NULL, -- Of the key, which may be too long for an index.
  url text NOT NULL,
  host text NOT NULL,
  role text NOT NULL,
  state text NOT NULL,
  reason text,
  rule text,
  depth int,
  "parentId" int,
  hops int NOT NULL,
  family text,
  lineage int NOT NULL,
  barren int NOT NULL,
  revisits int NOT NULL,
  crashes int NOT NULL,
  attempts int NOT NULL,
  "isCounted" boolean NOT NULL,
  failures jsonb NOT NULL,
  turn uuid, -- The turn that may fetch it, and holds a place in the limit for it.
  commit int NOT NULL,
  PRIMARY KEY (crawl, id),
  UNIQUE (digest, crawl)
);
CREATE INDEX urls_pending ON urls (crawl, host, depth, hops DESC, id) WHERE state = 'pending';
CREATE INDEX urls_claimed ON urls (crawl, turn) WHERE turn IS NOT NULL;
CREATE INDEX urls_seeds ON urls (crawl) WHERE role = 'seed';
CREATE INDEX urls_changed ON urls (commit, crawl);

CREATE TABLE results (
  crawl int NOT NULL REFERENCES crawls ON DELETE CASCADE,
  id int NOT NULL,
  "fetchedAt" bigint NOT NULL,
  "elapsedMs" int,
  status int,
  "contentType" text,
  etag text,
  "lastModified" text,
  "redirectId" int,
  "canonicalId" int,
  "clickCost" int,
  robots text,
  page jsonb,
  targets int[] NOT NULL,
  clicks int NOT NULL,
  details jsonb NOT NULL,
  commit int NOT NULL,
  PRIMARY KEY (crawl, id)
);
CREATE INDEX results_by_hash ON results ((page->>'hash'), crawl, commit, id);
CREATE INDEX results_changed ON results (commit, crawl);

CREATE TABLE bodies (
  crawl int NOT NULL REFERENCES crawls ON DELETE CASCADE,
  hash text NOT NULL,
  brotli bytea NOT NULL,
  PRIMARY KEY (crawl, hash)
);
ALTER TABLE bodies ALTER brotli SET STORAGE EXTERNAL;

CREATE TABLE hosts (
  crawl int NOT NULL REFERENCES crawls ON DELETE CASCADE,
  name text NOT NULL,
  "hasWork" boolean NOT NULL DEFAULT true,
  "offeredAt" timestamptz,
  "nextAt" timestamptz NOT NULL DEFAULT now(),
  hold jsonb,
  witness jsonb, -- A page that worked, by which a block is told from broken pages.
  PRIMARY KEY (crawl, name)
);
CREATE INDEX hosts_with_work ON hosts (crawl, "offeredAt") WHERE "hasWork" AND hold IS NULL;

CREATE TABLE robots (
  crawl int NOT NULL REFERENCES crawls ON DELETE CASCADE,
  host text NOT NULL,
  origin text NOT NULL,
  file bytea NOT NULL,
  at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (crawl, host, origin)
);

-- The one turn whose commits count, for each lane that has one. BullMQ decides who gets a turn.
CREATE TABLE turns (
  crawl int NOT NULL REFERENCES crawls ON DELETE CASCADE,
  host text NOT NULL,
  lane int NOT NULL,
  id uuid NOT NULL UNIQUE,
  "seenAt" timestamptz NOT NULL DEFAULT clock_timestamp(),
  PRIMARY KEY (crawl, host, lane)
);

CREATE TABLE workers (
  crawl int NOT NULL REFERENCES crawls ON DELETE CASCADE,
  name text NOT NULL,
  "seenAt" timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (crawl, name)
);

CREATE VIEW pages AS
SELECT
  (SELECT name FROM crawls WHERE id = u.crawl) AS crawl,
  u.id, u.url, u.state, u.reason, u.rule, r.status AS status_code, u.depth,
  (SELECT url FROM urls WHERE crawl = u.crawl AND id = u."parentId") AS parent,
  (SELECT url FROM urls WHERE crawl = u.crawl AND id = r."redirectId") AS redirect_to,
  r."contentType" AS content_type, r.page->>'encoding' AS encoding, (r.page->>'size')::int AS size,
  r.page->>'title' AS title, r.page->>'description' AS meta_description, r.robots, r.page->>'canonical' AS canonical,
  r.page->>'hash' AS content_hash, NULL::text AS content_path,
  (SELECT url FROM urls WHERE crawl = u.crawl AND id = coalesce(
    (SELECT c.id FROM results c
      WHERE c.crawl = r.crawl AND c.id = r."canonicalId" AND c.id <> r.id AND c.page IS NOT NULL
        AND c."redirectId" IS NULL AND coalesce(c."canonicalId", c.id) = c.id),
    (SELECT CASE WHEN o."canonicalId" IS DISTINCT FROM r.id THEN o.id END FROM results o
      WHERE o.crawl = r.crawl AND o.page->>'hash' = r.page->>'hash' AND o."redirectId" IS NULL
        AND (o.commit, o.id) < (r.commit, r.id)
      ORDER BY o.commit, o.id LIMIT 1)
  )) AS duplicate_of,
  u.attempts, to_timestamp(r."fetchedAt" / 1000.0) AS fetched_at, r."elapsedMs" AS elapsed_ms,
  r.page->>'rendering' IS NOT DISTINCT FROM 'rendered' AS rendered
FROM urls u LEFT JOIN results r USING (crawl, id)
WHERE u.state IN ('done', 'failed');

CREATE VIEW links AS
SELECT
  (SELECT name FROM crawls WHERE id = r.crawl) AS crawl, source.url AS from_url, target.url AS to_url,
  link->>1 AS kind, link->>2 AS text, link->>3 AS fragment, link->>4 AS rel
FROM results r
JOIN urls source USING (crawl, id)
CROSS JOIN jsonb_array_elements(r.details) link
JOIN urls target ON target.crawl = r.crawl AND target.id = r.targets[(link->>0)::int + 1];

INSERT INTO crawls SELECT * FROM json_populate_record(NULL::crawls, '{"id":1,"name":"sample","uuid":"b62d5cc5-b625-4a22-8b82-c2dc6ade1cc4","state":"finished","options":{},"secrets":[],"guessed":[],"lanes":1,"edition":1,"limit":10000,"fetched":3,"urlCount":5,"seedCount":1,"judgedSeedCount":1,"commit":10,"startedAt":"2026-12-19T00:41:20.255526+00:00"}');
INSERT INTO bodies SELECT * FROM json_populate_record(NULL::bodies, E'{"crawl":1,"hash":"d066900509fc7d0998ace96388216080f7b8471128bd1005a0d78a765df67917","brotli":"\\\\x8b2f803c7469746c653e436166c3a93c2f7469746c653e3c6120687265663d222f6f6c64223e4b6574746c653c2f613e203c6120687265663d222f676f6e65223e476f6e653c2f613e203c696d67207372633d222f612e706e672220616c743d22223e03"}');
INSERT INTO bodies SELECT * FROM json_populate_record(NULL::bodies, E'{"crawl":1,"hash":"e8f0b85e505377eb979270dfc68b77a969ff10975e0f5135ae8749a425f4e0a5","brotli":"\\\\x8b11803c7469746c653e4b6574746c653c2f7469746c653e3c703e497420636f7374732032302e03"}');
INSERT INTO format SELECT * FROM json_populate_record(NULL::format, '{"version":1}');
INSERT INTO hosts SELECT * FROM json_populate_record(NULL::hosts, '{"crawl":1,"name":"127.0.0.1:33581","hasWork":false,"offeredAt":null,"nextAt":"2026-12-19T00:41:20.979056+00:00","hold":null,"witness":{"url": "http://127.0.0.1:33581/kettle", "result": {"etag": null, "page": {"hash": "e8f0b85e505377eb979270dfc68b77a969ff10975e0f5135ae8749a425f4e0a5", "size": 36, "title": "Kettle", "isWall": false, "encoding": "utf-8", "canonical": null, "rendering": null, "description": null}, "clicks": 0, "robots": null, "status": 200, "details": [], "targets": [], "clickCost": 1, "elapsedMs": 1, "fetchedAt": 1797640880777, "redirectId": null, "canonicalId": null, "contentType": "text/html", "lastModified": null}}}');
INSERT INTO results SELECT * FROM json_populate_record(NULL::results, '{"crawl":1,"id":1,"fetchedAt":1797640880581,"elapsedMs":2,"status":200,"contentType":"text/html","etag":null,"lastModified":null,"redirectId":null,"canonicalId":null,"clickCost":1,"robots":null,"page":{"hash": "d066900509fc7d0998ace96388216080f7b8471128bd1005a0d78a765df67917", "size": 96, "title": "Café", "isWall": false, "encoding": "utf-8", "canonical": null, "rendering": null, "description": null},"targets":[2,3,4],"clicks":2,"details":[[0, "link", "Kettle"], [1, "link", "Gone"], [2, "image"]],"commit":4}');
INSERT INTO results SELECT * FROM json_populate_record(NULL::results, '{"crawl":1,"id":2,"fetchedAt":1797640880675,"elapsedMs":1,"status":301,"contentType":null,"etag":null,"lastModified":null,"redirectId":5,"canonicalId":null,"clickCost":null,"robots":null,"page":null,"targets":[5],"clicks":0,"details":[[0, "redirect"]],"commit":5}');
INSERT INTO results SELECT * FROM json_populate_record(NULL::results, '{"crawl":1,"id":5,"fetchedAt":1797640880777,"elapsedMs":1,"status":200,"contentType":"text/html","etag":null,"lastModified":null,"redirectId":null,"canonicalId":null,"clickCost":1,"robots":null,"page":{"hash": "e8f0b85e505377eb979270dfc68b77a969ff10975e0f5135ae8749a425f4e0a5", "size": 36, "title": "Kettle", "isWall": false, "encoding": "utf-8", "canonical": null, "rendering": null, "description": null},"targets":[],"clicks":0,"details":[],"commit":6}');
INSERT INTO results SELECT * FROM json_populate_record(NULL::results, '{"crawl":1,"id":3,"fetchedAt":1797640880878,"elapsedMs":1,"status":404,"contentType":"text/html","etag":null,"lastModified":null,"redirectId":null,"canonicalId":null,"clickCost":null,"robots":null,"page":null,"targets":[],"clicks":0,"details":[],"commit":7}');
INSERT INTO robots SELECT * FROM json_populate_record(NULL::robots, E'{"crawl":1,"host":"127.0.0.1:33581","origin":"http://127.0.0.1:33581","file":"\\\\x","at":"2026-12-19T00:41:20.585817+00:00"}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":1,"key":"http://127.0.0.1:33581/","digest":"_OdAeQmb7CuMzh15RF9y0mh65GF","url":"http://127.0.0.1:33581/","host":"127.0.0.1:33581","role":"seed","state":"done","reason":null,"rule":null,"depth":0,"parentId":null,"hops":0,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":1,"isCounted":true,"failures":[],"turn":null,"commit":4}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":4,"key":"http://127.0.0.1:33581/a.png","digest":"l65cOJm__QVp6WCFIuYJQ0dmPX3","url":"http://127.0.0.1:33581/a.png","host":"127.0.0.1:33581","role":"page","state":"skipped","reason":"resource","rule":"files that a page loads are recorded, not fetched","depth":null,"parentId":null,"hops":0,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":0,"isCounted":false,"failures":[],"turn":null,"commit":4}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":2,"key":"http://127.0.0.1:33581/old","digest":"xJb6vUh-8DqdAjIUOkgCZG6Sxva","url":"http://127.0.0.1:33581/old","host":"127.0.0.1:33581","role":"page","state":"done","reason":null,"rule":null,"depth":1,"parentId":1,"hops":0,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":1,"isCounted":false,"failures":[],"turn":null,"commit":5}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":5,"key":"http://127.0.0.1:33581/kettle","digest":"omfDycUuwYvA3acI49DkqFEgU1j","url":"http://127.0.0.1:33581/kettle","host":"127.0.0.1:33581","role":"page","state":"done","reason":null,"rule":null,"depth":1,"parentId":2,"hops":1,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":1,"isCounted":true,"failures":[],"turn":null,"commit":6}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":3,"key":"http://127.0.0.1:33581/gone","digest":"brqjAJHM_93D1YKVpmnFh68ydR0","url":"http://127.0.0.1:33581/gone","host":"127.0.0.1:33581","role":"page","state":"failed","reason":"http-error","rule":"the server answered 404","depth":1,"parentId":1,"hops":0,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":1,"isCounted":true,"failures":[{"at": 1797640880878, "cause": "the server answered 404"}],"turn":null,"commit":7}');
