export const secondFormat = `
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
`;
