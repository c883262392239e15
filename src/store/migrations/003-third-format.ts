export const thirdFormat = `
-- The hash of the page's picture, which is the file screenshots/<hash>.png.
ALTER TABLE results ADD screenshot TEXT;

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
  r.elapsed_ms, r.rendering IS 'rendered' AS rendered,
  'screenshots/' || r.screenshot || '.png' AS screenshot_path
FROM urls u LEFT JOIN results r ON r.url_id = u.id;
CREATE VIEW pages AS SELECT * FROM records WHERE state IN ('done', 'failed');
`;
