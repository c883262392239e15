// Columns are named as the fields that they hold, so that rows travel as JSON without a mapping.
export const initial = `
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
`;
