import { codeOf, fileProblem, SitewalkError } from "../../util/errors.ts";

/** Turns a disk error into a message for the user. Any other error is returned unchanged. */
export function storageError(error: unknown, folder: string): unknown {
  const code = codeOf(error);
  const storage = (message: string): SitewalkError => new SitewalkError("storage", message, { cause: error });
  if (code.startsWith("SQLITE_CORRUPT")) {
    return storage(`The crawl in ${folder} is damaged. Restore it from a backup, or crawl again into another folder.`);
  }
  if (/^SQLITE_(CANTOPEN|READONLY|PERM)/.test(code)) {
    return storage(
      `Cannot open the crawl in ${folder}: you may not write there, or not read it. Change its permissions, or copy it to a folder of your own.`,
    );
  }
  if (code.startsWith("SQLITE_BUSY")) {
    return storage(`Another program is writing to the database in ${folder}. Close it and run the same command again.`);
  }
  if (!/^(SQLITE_(FULL|IOERR)|E[A-Z]+$)/.test(code)) return error;
  return storage(
    `Cannot write to ${folder}: ${fileProblem(error)}. Nothing stored is lost; fix that and run the same command to continue.`,
  );
}
