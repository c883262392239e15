export const initial = `
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

-- Only hosts that asked for a pause, or that the last run had to leave.
CREATE TABLE hosts (
  name TEXT PRIMARY KEY,
  paused_until INTEGER NOT NULL DEFAULT 0,
  hold_kind TEXT,
  hold_cause TEXT
) WITHOUT ROWID;

-- Every URL seen: the frontier and the seen set in one.
CREATE TABLE urls (
  id INTEGER PRIMARY KEY,
  key TEXT NOT NULL UNIQUE,
  spelling TEXT, -- The URL as linked, when that is not the key.
  url TEXT GENERATED ALWAYS AS (coalesce(spelling, key)) VIRTUAL,
  host TEXT NOT NULL,
  role TEXT NOT NULL,
  state TEXT NOT NULL,
  reason TEXT,
  rule TEXT,
  depth INTEGER, -- NULL until a link that may be followed leads here.
  parent_id INTEGER,
  hops INTEGER NOT NULL DEFAULT 0,
  family TEXT,
  lineage INTEGER NOT NULL DEFAULT 0,
  barren INTEGER NOT NULL DEFAULT 0,
  attempts INTEGER NOT NULL DEFAULT 0,
  revisits INTEGER NOT NULL DEFAULT 0,
  crashes INTEGER NOT NULL DEFAULT 0,
  is_counted INTEGER NOT NULL DEFAULT 0,
  is_doubtful INTEGER NOT NULL DEFAULT 0,
  standing TEXT, -- Set while the row still tells of an earlier pass; see passes.ts.
  queue_state TEXT GENERATED ALWAYS AS (iif(standing IS 'due', 'pending', state)) VIRTUAL
);
-- A redirect's target goes before the other URLs of its depth, so that a limit is not spent on unfinished chains.
CREATE INDEX urls_pending ON urls (host, depth, hops DESC) WHERE queue_state = 'pending';
CREATE INDEX urls_seeds ON urls (id) WHERE role = 'seed';
CREATE INDEX urls_doubtful ON urls (id) WHERE is_doubtful;

-- Counts kept in step, so that progress, the limit and a resume never scan the URLs.
CREATE TABLE tally (
  state TEXT NOT NULL,
  reason TEXT NOT NULL,
  is_counted INTEGER NOT NULL,
  count INTEGER NOT NULL,
  PRIMARY KEY (state, reason, is_counted)
) WITHOUT ROWID;
CREATE TRIGGER tally_insert AFTER INSERT ON urls BEGIN
  INSERT INTO tally VALUES (new.queue_state, coalesce(new.reason, ''), new.is_counted, 1)
    ON CONFLICT (state, reason, is_counted) DO UPDATE SET count = count + 1;
END;
CREATE TRIGGER tally_update AFTER UPDATE OF state, reason, is_counted, standing ON urls BEGIN
  UPDATE tally SET count = count - 1
    WHERE state = old.queue_state AND reason = coalesce(old.reason, '') AND is_counted = old.is_counted;
  INSERT INTO tally VALUES (new.queue_state, coalesce(new.reason, ''), new.is_counted, 1)
    ON CONFLICT (state, reason, is_counted) DO UPDATE SET count = count + 1;
END;

CREATE TABLE failed_attempts (url_id INTEGER NOT NULL, at INTEGER NOT NULL, cause TEXT NOT NULL);
CREATE INDEX failed_attempts_by_url ON failed_attempts (url_id);

CREATE TABLE results (
  url_id INTEGER PRIMARY KEY,
  fetched_at INTEGER NOT NULL,
  elapsed_ms INTEGER,
  status INTEGER,
  content_type TEXT,
  encoding TEXT,
  size INTEGER,
  hash TEXT,
  is_wall INTEGER NOT NULL, -- It looks like a sign-in or challenge page.
  rendering TEXT, -- 'rendered'; or 'shell', for a page that seems to need a browser and had none.
  has_file INTEGER NOT NULL,
  body_id INTEGER,
  original_id INTEGER, -- The URL that first brought these bytes, when that is another.
  title TEXT,
  description TEXT,
  robots TEXT,
  canonical TEXT,
  canonical_id INTEGER,
  redirect_id INTEGER,
  click_cost INTEGER, -- What following one of its links adds to the depth; NULL when they may not be followed.
  etag TEXT,
  last_modified TEXT
);
-- A prefix keeps this index small, and it is written at random.
CREATE INDEX results_by_hash ON results (substr(hash, 1, 12)) WHERE hash IS NOT NULL AND original_id IS NULL;
CREATE INDEX results_shells ON results (url_id) WHERE rendering = 'shell';
CREATE INDEX results_by_original ON results (original_id) WHERE original_id IS NOT NULL;
CREATE INDEX results_by_redirect ON results (redirect_id) WHERE redirect_id IS NOT NULL;

CREATE TABLE bodies (id INTEGER PRIMARY KEY, brotli BLOB NOT NULL);

-- What a page was from a pass on, until its next version. With neither hash nor redirect, it was gone.
CREATE TABLE versions (
  url_id INTEGER NOT NULL,
  pass INTEGER NOT NULL,
  hash TEXT,
  encoding TEXT,
  has_file INTEGER NOT NULL DEFAULT 0,
  body_id INTEGER,
  redirect_id INTEGER,
  PRIMARY KEY (url_id, pass)
) WITHOUT ROWID;

-- One row for all of a page's links; link-list.ts describes the columns.
CREATE TABLE link_lists (
  url_id INTEGER PRIMARY KEY,
  clicks INTEGER NOT NULL,
  targets BLOB NOT NULL,
  details TEXT NOT NULL
);

CREATE VIEW records AS
SELECT
  u.id, u.url, u.state, u.reason, u.rule, r.status AS status_code, u.depth,
  (SELECT url FROM urls WHERE id = u.parent_id) AS parent,
  (SELECT url FROM urls WHERE id = r.redirect_id) AS redirect_to,
  r.content_type, r.encoding, r.size, r.title, r.description AS meta_description, r.robots, r.canonical,
  r.hash AS content_hash,
  CASE WHEN r.has_file THEN 'pages/' || r.hash || '.html' END AS content_path,
  (SELECT url FROM urls WHERE id = coalesce(
    -- Its canonical page, if that was crawled and defers to no other.
    (SELECT c.url_id FROM results c
      WHERE c.url_id = r.canonical_id AND c.url_id <> r.url_id AND c.hash IS NOT NULL AND c.redirect_id IS NULL
        AND coalesce(c.canonical_id, c.url_id) = c.url_id),
    -- Else the first page with its bytes, unless that one defers to this one.
    (SELECT o.url_id FROM results o WHERE o.url_id = r.original_id AND o.canonical_id IS NOT r.url_id)
  )) AS duplicate_of,
  u.attempts,
  strftime('%Y-%m-%dT%H:%M:%fZ', r.fetched_at / 1000.0, 'unixepoch') AS fetched_at,
  r.elapsed_ms, r.rendering IS 'rendered' AS rendered
FROM urls u LEFT JOIN results r ON r.url_id = u.id;

CREATE VIEW pages AS SELECT * FROM records WHERE state IN ('done', 'failed');

CREATE VIEW links AS
SELECT
  source.url AS from_url, target.url AS to_url,
  json_extract(link.value, '$[1]') AS kind,
  json_extract(link.value, '$[2]') AS text,
  json_extract(link.value, '$[3]') AS fragment,
  json_extract(link.value, '$[4]') AS rel
FROM link_lists list
CROSS JOIN urls source ON source.id = list.url_id
CROSS JOIN json_each(list.details) link
CROSS JOIN urls target
  ON target.id = CAST(substr(list.targets, json_extract(link.value, '$[0]') * 10 + 1, 9) AS INTEGER);
`;
