export const secondFormat = `
ALTER TABLE urls ADD priority REAL NOT NULL DEFAULT 0;
DROP INDEX urls_pending;
CREATE INDEX urls_pending ON urls (host, priority DESC, depth, hops DESC) WHERE queue_state = 'pending';
`;
