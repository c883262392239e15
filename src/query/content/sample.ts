// Chooses the pages from which a site's template is learned.
import type { CrawlReader } from "../../store/reader.ts";

export const SAMPLE = { pages: 60, maxPageBytes: 1_000_000, maxBytes: 6_000_000 };

/**
 * There is one page for each title, so that the many views of one page do not pass for the whole site. Small top folders
 * get more than their share, since each may have a layout of its own. Within one, the lowest hashes are spread evenly, and stay nearly
 * the same as the site grows.
 */
const CANDIDATES = `
  SELECT id, url, size FROM (
    SELECT id, url, size, min(hash) AS least, substr(key, :start, instr(substr(key, :start), '/')) AS folder
    FROM urls JOIN results ON url_id = id
    WHERE key >= :origin || '/' AND key < :origin || '0'
      AND hash NOTNULL AND redirect_id ISNULL AND ending ISNULL AND size <= ${SAMPLE.maxPageBytes}
    GROUP BY title)
  ORDER BY row_number() OVER (PARTITION BY folder ORDER BY least) * 1.0 / min(count(*) OVER (PARTITION BY folder), 20), least
  LIMIT ${SAMPLE.pages}`;

export function sampleOf(reader: CrawlReader, origin: string): Array<{ id: number; url: string; size: number }> {
  const pages = reader.all<{ id: number; url: string; size: number }>(CANDIDATES, { origin, start: origin.length + 2 });
  let bytes = 0;
  return pages.filter(({ size }, index) => {
    bytes += size;
    return bytes <= SAMPLE.maxBytes || index < SAMPLE.pages / 4;
  });
}
