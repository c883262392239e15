export const secondFormat = `
ALTER TABLE urls ADD priority REAL NOT NULL DEFAULT 0;
-- Above 0 for a URL whose pattern has brought nothing new; see crawl/rules/pattern-yield.ts.
ALTER TABLE urls ADD deferral INTEGER NOT NULL DEFAULT 0;
-- The folder that a seed stands for, on the URL where its redirects end.
ALTER TABLE urls ADD covers TEXT;
-- A seed that was typed without a scheme, and so may be tried over http.
ALTER TABLE urls ADD is_guess INTEGER NOT NULL DEFAULT 0;
CREATE INDEX urls_seed_hosts ON urls (host) WHERE role = 'seed';
DROP INDEX urls_pending;
CREATE INDEX urls_pending ON urls (host, priority DESC, deferral, depth, hops DESC) WHERE queue_state = 'pending';

-- As JSON, what a rendered page lacks; and whether a version was taken from such a page.
ALTER TABLE results ADD incomplete TEXT;
CREATE INDEX results_incomplete ON results (url_id) WHERE incomplete IS NOT NULL;
ALTER TABLE versions ADD is_incomplete INTEGER NOT NULL DEFAULT 0;

-- The response's status line and headers; head-table.ts describes the columns.
CREATE TABLE head_templates (id INTEGER PRIMARY KEY, head TEXT NOT NULL);
ALTER TABLE results ADD head_id INTEGER;
ALTER TABLE results ADD head_changes TEXT;

-- A body that is not HTML has a file ending. A document's text is a row of the bodies, as HTML. An asset has its hash in a
-- column of its own, so that nothing takes it for a page.
ALTER TABLE results ADD ending TEXT;
ALTER TABLE results ADD text_id INTEGER;
ALTER TABLE results ADD asset_hash TEXT;
ALTER TABLE versions ADD ending TEXT;
ALTER TABLE versions ADD text_id INTEGER;
CREATE INDEX urls_file_types ON urls (rule) WHERE reason = 'file-type';
CREATE INDEX results_unread ON results (content_type, asset_hash) WHERE hash IS NULL;

-- For imports: the URL that brought each payload, and the revisit records whose payload is yet to be found.
CREATE TABLE archive_payloads (digest TEXT PRIMARY KEY, url_id INTEGER NOT NULL, hash TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE archive_revisits (id INTEGER PRIMARY KEY, capture TEXT NOT NULL);

DROP VIEW pages;
DROP VIEW records;
CREATE VIEW records AS
SELECT
  u.id, u.url, u.state, u.reason, u.rule, r.status AS status_code, u.depth,
  (SELECT url FROM urls WHERE id = u.parent_id) AS parent,
  (SELECT url FROM urls WHERE id = r.redirect_id) AS redirect_to,
  r.content_type, r.encoding, r.size, r.title, r.description AS meta_description, r.robots, r.canonical,
  coalesce(r.hash, r.asset_hash) AS content_hash,
  CASE WHEN r.has_file THEN 'pages/' || coalesce(r.hash, r.asset_hash) || '.' || coalesce(r.ending, 'html') END AS content_path,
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

-- Those of the current run, for hosts that have been dropped from memory.
CREATE TABLE robots_files (origin TEXT PRIMARY KEY, at INTEGER NOT NULL, file BLOB NOT NULL);

-- A crawl keeps the scope and the order that it began with, so that its next refresh reaches the same pages.
UPDATE meta SET value = json_patch(value, '{"legacyScope": true, "breadthFirst": true}') WHERE key = 'options';
`;

/** Lets a reader take a crawl of the first format for one of the second, without changing or copying it. */
export const secondFormatForReaders = `
CREATE TEMP VIEW results AS
SELECT *, NULL AS incomplete, NULL AS head_id, NULL AS head_changes, NULL AS ending, NULL AS text_id, NULL AS asset_hash
FROM main.results;
CREATE TEMP VIEW versions AS SELECT *, 0 AS is_incomplete, NULL AS ending, NULL AS text_id FROM main.versions;
`;
