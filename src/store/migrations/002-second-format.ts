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

-- Those of the current run, for hosts that have been dropped from memory.
CREATE TABLE robots_files (origin TEXT PRIMARY KEY, at INTEGER NOT NULL, file BLOB NOT NULL);

-- A crawl keeps the scope and the order that it began with, so that its next refresh reaches the same pages.
UPDATE meta SET value = json_patch(value, '{"legacyScope": true, "breadthFirst": true}') WHERE key = 'options';
`;
