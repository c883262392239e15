export const secondFormat = `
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
`;
