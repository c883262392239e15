export const secondFormat = `
-- Whether the pages stored so far have been read for action links; see cluster/action-links.ts.
ALTER TABLE crawls ADD "actionsJudged" boolean NOT NULL DEFAULT false;

ALTER TABLE urls ADD priority float8 NOT NULL DEFAULT 0;
DROP INDEX urls_pending;
CREATE INDEX urls_pending ON urls (crawl, host, priority DESC, depth, hops DESC, id) WHERE state = 'pending';
`;
