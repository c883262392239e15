export const thirdFormat = `
-- The time at which --max-time ends the crawl, for all its workers.
ALTER TABLE crawls ADD "stopsAt" timestamptz;

-- This index counts a host's pages for --limit-per-host.
CREATE INDEX urls_counted ON urls (crawl, host) WHERE "isCounted";

-- A worker of format 2 would ignore both limits. It leaves this column empty, and so is refused when it joins a crawl.
ALTER TABLE sessions ADD format int;
CREATE TRIGGER refuse_old_worker BEFORE INSERT ON sessions FOR EACH ROW WHEN (NEW.format IS NULL)
  EXECUTE FUNCTION refuse_old_worker();
`;
