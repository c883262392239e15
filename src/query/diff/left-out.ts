import type { CrawlReader } from "../../store/reader.ts";
import { ContentJudge } from "../content/judge.ts";
import type { LeftOutReason } from "../content/left-out.ts";

/**
 * Gives the test for why a page's change is not to be reported. A page is left out only if it is content in neither
 * pass, since a real page that turns into an error page or a sign-in form is a change to know about.
 */
export function leftOutBetween(reader: CrawlReader, passes: readonly number[]): (id: number) => LeftOutReason | null {
  const judges = passes.map((pass) => new ContentJudge(reader, pass, passes));
  return (id) => {
    let reason: LeftOutReason | null = null;
    for (const judge of judges) {
      const page = judge.pages.get(id);
      if (page === null) continue;
      reason = judge.originalOf(page) === null ? (judge.judge(id)?.reason ?? null) : "duplicate";
      if (reason === null) return null;
    }
    return reason;
  };
}
