import path from "node:path";
import { nameOnPlatform } from "../../util/files.ts";
import { plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { requireName, withDatabase } from "../running/database.ts";
import { EXIT } from "../terminal.ts";

export async function pullCommand(invocation: Invocation): Promise<number> {
  const target = invocation.options(COMMANDS.pull.options);
  const name = requireName(target);
  const folder = invocation.crawlOptions.out ?? path.join("data", nameOnPlatform(name.replace(/[^\w-]+/g, "_")));
  const count = await withDatabase(target, invocation, (crawls, signal) => crawls.pull(name, folder, signal));
  invocation.log.info(
    count === null
      ? "Interrupted; the folder is as it was."
      : `Pulled ${plural(count, "new or changed URL")} into ${folder}.`,
  );
  return count === null ? EXIT.interrupted : EXIT.done;
}
