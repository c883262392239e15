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


-- The response's status line and headers.
ALTER TABLE results ADD head text;

-- Whether the pages stored so far have been read for action links; see cluster/action-links.ts.
ALTER TABLE crawls ADD "actionsJudged" boolean NOT NULL DEFAULT false;

ALTER TABLE urls ADD priority float8 NOT NULL DEFAULT 0;
ALTER TABLE urls ADD deferral int NOT NULL DEFAULT 0;
ALTER TABLE urls ADD covers text;
ALTER TABLE urls ADD "isGuess" boolean NOT NULL DEFAULT false;
UPDATE urls SET "isGuess" = true FROM crawls WHERE crawls.id = crawl AND role = 'seed' AND guessed ? url;
ALTER TABLE crawls DROP guessed;
DROP INDEX urls_pending;
CREATE INDEX urls_pending ON urls (crawl, host, priority DESC, deferral, depth, hops DESC, id) WHERE state = 'pending';

-- A crawl keeps the scope and the order that it began with.
UPDATE crawls SET options = options || '{"legacyScope": true, "breadthFirst": true}';

-- Pages no longer take their ids and commit numbers from the crawl's row, nor check that it exists.
CREATE FUNCTION add_sequences(crawl int, last_id int, last_commit int) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
  EXECUTE format('CREATE SEQUENCE sitewalk.url_ids_%s AS int MINVALUE 0', crawl);
  EXECUTE format('CREATE SEQUENCE sitewalk.commits_%s AS int MINVALUE 0', crawl);
  PERFORM setval('sitewalk.url_ids_' || crawl, last_id), setval('sitewalk.commits_' || crawl, last_commit);
END $$;
SELECT add_sequences(id, "urlCount", commit) FROM crawls;
ALTER TABLE crawls DROP "urlCount", DROP "seedCount";
UPDATE crawls SET "judgedSeedCount" = 0;
ALTER TABLE urls DROP CONSTRAINT urls_crawl_fkey;
ALTER TABLE results DROP CONSTRAINT results_crawl_fkey;
ALTER TABLE bodies DROP CONSTRAINT bodies_crawl_fkey;
ALTER TABLE hosts DROP CONSTRAINT hosts_crawl_fkey;
ALTER TABLE robots DROP CONSTRAINT robots_crawl_fkey;
CREATE INDEX results_redirects ON results ("redirectId", crawl) WHERE "redirectId" IS NOT NULL;
DROP INDEX urls_seeds;
CREATE INDEX urls_seeds ON urls (crawl, commit) WHERE role = 'seed';

-- The id of each key, by its digest. Any worker may add to it, and the URL's row follows.
CREATE TABLE seen (digest text COLLATE "C" NOT NULL, crawl int NOT NULL, id int NOT NULL, PRIMARY KEY (digest, crawl));
INSERT INTO seen SELECT digest, crawl, id FROM urls;
ALTER TABLE urls DROP digest;
DROP INDEX urls_claimed;

-- Only a transaction that has locked a site's row writes its URLs. A site is a host with and without "www.".
CREATE TABLE sites (crawl int NOT NULL, name text COLLATE "C" NOT NULL, PRIMARY KEY (crawl, name));
INSERT INTO sites SELECT crawl, host FROM urls UNION SELECT crawl, substr(host, 5) FROM urls WHERE host LIKE 'www.%';

-- The changes to a site's URLs that come from other sites' pages.
CREATE TABLE inbox (
  crawl int NOT NULL,
  site text COLLATE "C" NOT NULL,
  position bigint GENERATED ALWAYS AS IDENTITY,
  change json NOT NULL,
  PRIMARY KEY (crawl, site, position)
);

CREATE TABLE cookies (crawl int NOT NULL, domain text NOT NULL, list text, PRIMARY KEY (crawl, domain));

-- What moves with a host's lease: a page that worked, and the state of its traps.
ALTER TABLE hosts ADD memory jsonb;
UPDATE hosts SET memory = jsonb_build_object('traps', '{}'::jsonb, 'canary', jsonb_build_object(
  'id', 0, 'url', witness->'url', 'hash', witness#>'{result,page,hash}', 'title', witness#>'{result,page,title}'))
WHERE witness IS NOT NULL;
ALTER TABLE hosts DROP witness, ALTER "nextAt" SET DEFAULT clock_timestamp();
DROP INDEX hosts_with_work;
CREATE INDEX hosts_with_work ON hosts (crawl, "nextAt") WHERE "hasWork" AND hold IS NULL;

-- A row for each run of a worker on a crawl. Its commits count for as long as the row is there.
CREATE TABLE sessions (
  crawl int NOT NULL REFERENCES crawls ON DELETE CASCADE,
  name text NOT NULL,
  "seenAt" timestamptz NOT NULL DEFAULT now(),
  id uuid PRIMARY KEY,
  connections int NOT NULL,
  batches int NOT NULL DEFAULT 0,
  commit int NOT NULL, -- Its later commits have higher numbers.
  leased int NOT NULL DEFAULT 0, -- Its part of the page limit,
  used int NOT NULL DEFAULT 0 -- and how much of that it has fetched. crawls.fetched counts those of ended sessions.
);

CREATE TABLE leases (
  crawl int NOT NULL REFERENCES crawls ON DELETE CASCADE,
  host text NOT NULL,
  lane int NOT NULL,
  site text COLLATE "C" NOT NULL,
  worker uuid NOT NULL,
  urls int[] NOT NULL DEFAULT '{}', -- Those that it has been granted. Some may be finished.
  PRIMARY KEY (crawl, host, lane)
) WITH (fillfactor = 50);
CREATE INDEX leases_by_site ON leases (site, crawl);
CREATE INDEX leases_by_worker ON leases (worker);
INSERT INTO leases SELECT crawl, host, lane, host, id FROM turns;
DROP TABLE turns;
CREATE VIEW live_leases AS SELECT * FROM leases WHERE EXISTS (SELECT FROM sessions WHERE id = worker);

CREATE FUNCTION remove_crawl() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE name text;
BEGIN
  FOREACH name IN ARRAY '{sessions, inbox, seen, sites, urls, results, bodies, hosts, robots, cookies}'::text[] LOOP
    EXECUTE format('DELETE FROM sitewalk.%I WHERE crawl = $1', name) USING OLD.id;
  END LOOP;
  EXECUTE format('DROP SEQUENCE sitewalk.url_ids_%s, sitewalk.commits_%s', OLD.id, OLD.id);
  RETURN OLD;
END $$;
CREATE TRIGGER remove_crawl AFTER DELETE ON crawls FOR EACH ROW EXECUTE FUNCTION remove_crawl();

-- A worker of format 1 may still be running. Its every write begins with one of these two. The table workers and the
-- columns crawls.commit and urls.turn are kept only so that it gets this message and no other.
CREATE FUNCTION refuse_old_worker() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  RAISE 'it has been upgraded by a newer Sitewalk, and this one must be upgraded too';
END $$;
CREATE TRIGGER refuse_old_worker BEFORE UPDATE OF commit ON crawls EXECUTE FUNCTION refuse_old_worker();
CREATE TRIGGER refuse_old_worker BEFORE INSERT ON workers EXECUTE FUNCTION refuse_old_worker();

INSERT INTO crawls SELECT * FROM json_populate_record(NULL::crawls, '{"id":1,"name":"sample","uuid":"b1e1de23-b5d1-408e-aad9-fa3310f8bcaa","state":"finished","options":{"documents": true},"secrets":[],"lanes":1,"edition":1,"limit":10000,"fetched":4,"judgedSeedCount":1,"commit":0,"startedAt":"2026-12-20T05:24:46.77035+00:00","actionsJudged":false}');
INSERT INTO bodies SELECT * FROM json_populate_record(NULL::bodies, E'{"crawl":1,"hash":"9bb2b22535308bed6fa01f001705306167341ab77b293820640483414444af68","brotli":"\\\\x0b40803c7469746c653e436166c3a93c2f7469746c653e3c6120687265663d222f6f6c64223e4b6574746c653c2f613e203c6120687265663d222f676f6e65223e476f6e653c2f613e203c6120687265663d222f6d616e75616c2e706466223e4d616e75616c3c2f613e203c696d67207372633d222f612e706e672220616c743d22223e03"}');
INSERT INTO bodies SELECT * FROM json_populate_record(NULL::bodies, E'{"crawl":1,"hash":"e8f0b85e505377eb979270dfc68b77a969ff10975e0f5135ae8749a425f4e0a5","brotli":"\\\\x8b11803c7469746c653e4b6574746c653c2f7469746c653e3c703e497420636f7374732032302e03"}');
INSERT INTO bodies SELECT * FROM json_populate_record(NULL::bodies, E'{"crawl":1,"hash":"893500a59b9fbbf1dc701f50005036eb541ea36f810a5b90588656634a324264","brotli":"\\\\x8b27020080aaaaaaeaffae97135f02c01d203d54ccddcdc303404101c21783f0088f0c073303c883831fd4ccd4ccd5d24cd5c04c2d322c13f2ffaefaf7dc5bdd33aacbdb18ee8a170b0b0b1b1bab7a99511d7cf8f06330188ce34c56d56030180c068339d419918ad2281c16da49f69ee0fb7db81ca245f0b86601082eab9910e0e9d469f0bdf2aa7115f845557ac01284189092695bb8ac664b84bae017cff055be77a3f508c0df4d31e0ba0621be21f0c157eee4bef18dc6ec43d95135738f475fbb13ca53bea8ea084aafadcf51faeef9872e8cdab96f5c09840d11b64437f0580f6eec733d4008f0c8590f21c0e323e028e946e5c998f914e05e3a753a00dfa941dfc56f7ad5cd97f62657e0479bbbc2d80afc97b12f763017c7b9940c00f847e4ef33ddbbb137ba0f3ffa9b7bb5933bb91b4f636bece26caabbcfdbc9373e533b2ce2f7e46df10a7ed043ae6da1ac8f9cf503ae783d94c8599f6b7014ff38db9f0e91b33e4df0d5f7f7a743320d5eb7275bba6cc3771bebca0cbe9f307b295ca6e7e09f7da17b632bccde54a76c30074fc6ae6b74abf10602324766f0ce410f796f3aeffa28a1414d7b93725d7eaa5697ffc22751a3aa011b4809296f87f819a404df3bebb5f50342a285397fb1d6f901572a3cf1d01d7fd4676d2b7fc7668d72b4b937cea2348dd7fd6c8e7fb85ae5cd9746ee0a7dc37f48c906df6bd5b25d0a1e2320a4259e96785a6e91169845a669e0ef1abfb5f78dfe01650b0c7f8ccfef301ece3ece91d638a64cdb22bae49aa9f0ce77af4b46d830da8c736cc27015a2c4f5433cc30704ecf58387ee620e828dbb18e1ca5dca4fe1d61dbec1f7ca34ba67428027e6afc6063c76ce23002712f67d750e0c8c2fa8de7ff7ba64cfb4650f0fc7cf880d"}');
INSERT INTO bodies SELECT * FROM json_populate_record(NULL::bodies, E'{"crawl":1,"hash":"893500a59b9fbbf1dc701f50005036eb541ea36f810a5b90588656634a324264 text","brotli":"\\\\x0b50803c21646f63747970652068746d6c3e3c7469746c653e4d616e75616c3c2f7469746c653e3c626f647920646174612d646f63756d656e743e3c6d61696e3e3c73656374696f6e20646174612d706167653d2231223e3c703e46696c6c20746865206b6574746c652c20616e6420737769746368206974206f6e2e3c2f703e3c2f73656374696f6e3e0a3c2f6d61696e3e3c666f6f7465723e3c2f666f6f7465723e03"}');
INSERT INTO format SELECT * FROM json_populate_record(NULL::format, '{"version":2}');
INSERT INTO hosts SELECT * FROM json_populate_record(NULL::hosts, '{"crawl":1,"name":"127.0.0.1:41043","hasWork":false,"offeredAt":null,"nextAt":"2026-12-20T05:24:47.910938+00:00","hold":null,"memory":{"traps": {}, "canary": {"id": 6, "url": "http://127.0.0.1:41043/kettle", "hash": "e8f0b85e505377eb979270dfc68b77a969ff10975e0f5135ae8749a425f4e0a5", "title": "Kettle"}}}');
INSERT INTO results SELECT * FROM json_populate_record(NULL::results, E'{"crawl":1,"id":1,"fetchedAt":1797744287114,"elapsedMs":3,"status":200,"contentType":"text/html","etag":null,"lastModified":null,"redirectId":null,"canonicalId":null,"clickCost":1,"robots":null,"page":{"hash": "9bb2b22535308bed6fa01f001705306167341ab77b293820640483414444af68", "size": 129, "title": "Café", "isWall": false, "encoding": "utf-8", "canonical": null, "rendering": null, "incomplete": null, "description": null},"targets":[2,3,4,5],"clicks":3,"details":[[0, "link", "Kettle"], [1, "link", "Gone"], [2, "link", "Manual"], [3, "image"]],"commit":4,"head":"HTTP/1.1 200 OK\\ncontent-type: text/html; charset=utf-8\\ndate: Sun, 20 Dec 2026 05:24:47 GMT\\nconnection: keep-alive\\nkeep-alive: timeout=5\\ntransfer-encoding: chunked"}');
INSERT INTO results SELECT * FROM json_populate_record(NULL::results, E'{"crawl":1,"id":2,"fetchedAt":1797744287208,"elapsedMs":2,"status":301,"contentType":null,"etag":null,"lastModified":null,"redirectId":6,"canonicalId":null,"clickCost":null,"robots":null,"page":null,"targets":[6],"clicks":0,"details":[[0, "redirect"]],"commit":5,"head":"HTTP/1.1 301 Moved Permanently\\nlocation: /kettle\\ndate: Sun, 20 Dec 2026 05:24:47 GMT\\nconnection: keep-alive\\nkeep-alive: timeout=5\\ntransfer-encoding: chunked"}');
INSERT INTO results SELECT * FROM json_populate_record(NULL::results, E'{"crawl":1,"id":6,"fetchedAt":1797744287310,"elapsedMs":2,"status":200,"contentType":"text/html","etag":null,"lastModified":null,"redirectId":null,"canonicalId":null,"clickCost":1,"robots":null,"page":{"hash": "e8f0b85e505377eb979270dfc68b77a969ff10975e0f5135ae8749a425f4e0a5", "size": 36, "title": "Kettle", "isWall": false, "encoding": "utf-8", "canonical": null, "rendering": null, "incomplete": null, "description": null},"targets":[],"clicks":0,"details":[],"commit":6,"head":"HTTP/1.1 200 OK\\ncontent-type: text/html; charset=utf-8\\ndate: Sun, 20 Dec 2026 05:24:47 GMT\\nconnection: keep-alive\\nkeep-alive: timeout=5\\ntransfer-encoding: chunked"}');
INSERT INTO results SELECT * FROM json_populate_record(NULL::results, E'{"crawl":1,"id":3,"fetchedAt":1797744287411,"elapsedMs":1,"status":404,"contentType":"text/html","etag":null,"lastModified":null,"redirectId":null,"canonicalId":null,"clickCost":null,"robots":null,"page":null,"targets":[],"clicks":0,"details":[],"commit":7,"head":"HTTP/1.1 404 Not Found\\ncontent-type: text/html; charset=utf-8\\ndate: Sun, 20 Dec 2026 05:24:47 GMT\\nconnection: keep-alive\\nkeep-alive: timeout=5\\ntransfer-encoding: chunked"}');
INSERT INTO results SELECT * FROM json_populate_record(NULL::results, E'{"crawl":1,"id":4,"fetchedAt":1797744287876,"elapsedMs":1,"status":200,"contentType":"application/pdf","etag":null,"lastModified":null,"redirectId":null,"canonicalId":null,"clickCost":1,"robots":null,"page":{"hash": "893500a59b9fbbf1dc701f50005036eb541ea36f810a5b90588656634a324264", "size": 1104, "title": "Manual", "ending": "pdf", "isWall": false, "encoding": null, "canonical": null, "rendering": null, "incomplete": null, "description": null},"targets":[],"clicks":0,"details":[],"commit":8,"head":"HTTP/1.1 200 OK\\ncontent-type: application/pdf\\ndate: Sun, 20 Dec 2026 05:24:47 GMT\\nconnection: keep-alive\\nkeep-alive: timeout=5\\ntransfer-encoding: chunked"}');
INSERT INTO robots SELECT * FROM json_populate_record(NULL::robots, E'{"crawl":1,"host":"127.0.0.1:41043","origin":"http://127.0.0.1:41043","file":"\\\\x","at":"2026-12-20T05:24:47.12279+00:00"}');
INSERT INTO seen SELECT * FROM json_populate_record(NULL::seen, '{"digest":"obH4Ux09Uvasnc_7__OZjszih_R","crawl":1,"id":1}');
INSERT INTO seen SELECT * FROM json_populate_record(NULL::seen, '{"digest":"-942q6nZZpquHOlbNwgdZQW7-Ej","crawl":1,"id":2}');
INSERT INTO seen SELECT * FROM json_populate_record(NULL::seen, '{"digest":"K2ld0yqZAPR279niH0hpu82tJsO","crawl":1,"id":4}');
INSERT INTO seen SELECT * FROM json_populate_record(NULL::seen, '{"digest":"j0pHAehjOkvTKWTRL0wQRi-8Dkq","crawl":1,"id":3}');
INSERT INTO seen SELECT * FROM json_populate_record(NULL::seen, '{"digest":"nAXK1XEgNoLLWM-cnmhTOFkLtNU","crawl":1,"id":5}');
INSERT INTO seen SELECT * FROM json_populate_record(NULL::seen, '{"digest":"ZyEIdUYO4MqkpQWIB3bDdbj4pAT","crawl":1,"id":6}');
INSERT INTO sites SELECT * FROM json_populate_record(NULL::sites, '{"crawl":1,"name":"127.0.0.1:41043"}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":1,"key":"http://127.0.0.1:41043/","url":"http://127.0.0.1:41043/","host":"127.0.0.1:41043","role":"seed","state":"done","reason":null,"rule":null,"depth":0,"parentId":null,"hops":0,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":1,"isCounted":true,"failures":[],"turn":null,"commit":4,"priority":0,"deferral":0,"covers":null,"isGuess":false}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":5,"key":"http://127.0.0.1:41043/a.png","url":"http://127.0.0.1:41043/a.png","host":"127.0.0.1:41043","role":"page","state":"skipped","reason":"resource","rule":"files that a page loads are recorded, not fetched","depth":null,"parentId":null,"hops":0,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":0,"isCounted":false,"failures":[],"turn":null,"commit":4,"priority":0,"deferral":0,"covers":null,"isGuess":false}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":2,"key":"http://127.0.0.1:41043/old","url":"http://127.0.0.1:41043/old","host":"127.0.0.1:41043","role":"page","state":"done","reason":null,"rule":null,"depth":1,"parentId":1,"hops":0,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":1,"isCounted":false,"failures":[],"turn":null,"commit":5,"priority":0,"deferral":0,"covers":null,"isGuess":false}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":6,"key":"http://127.0.0.1:41043/kettle","url":"http://127.0.0.1:41043/kettle","host":"127.0.0.1:41043","role":"page","state":"done","reason":null,"rule":null,"depth":1,"parentId":2,"hops":1,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":1,"isCounted":true,"failures":[],"turn":null,"commit":6,"priority":0,"deferral":0,"covers":null,"isGuess":false}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":3,"key":"http://127.0.0.1:41043/gone","url":"http://127.0.0.1:41043/gone","host":"127.0.0.1:41043","role":"page","state":"failed","reason":"http-error","rule":"the server answered 404","depth":1,"parentId":1,"hops":0,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":1,"isCounted":true,"failures":[{"at": 1797744287411, "cause": "the server answered 404"}],"turn":null,"commit":7,"priority":0,"deferral":0,"covers":null,"isGuess":false}');
INSERT INTO urls SELECT * FROM json_populate_record(NULL::urls, '{"crawl":1,"id":4,"key":"http://127.0.0.1:41043/manual.pdf","url":"http://127.0.0.1:41043/manual.pdf","host":"127.0.0.1:41043","role":"page","state":"done","reason":null,"rule":null,"depth":1,"parentId":1,"hops":0,"family":null,"lineage":0,"barren":0,"revisits":0,"crashes":0,"attempts":1,"isCounted":true,"failures":[],"turn":null,"commit":8,"priority":0,"deferral":0,"covers":null,"isGuess":false}');
SELECT add_sequences(1, 6, 9);
