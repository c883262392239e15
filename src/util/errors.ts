export type ErrorCode =
  /** An option, argument or input file is invalid. */
  | "usage"
  /** The folder holds no crawl, or one that this version cannot read. */
  | "not-a-crawl"
  /** Another process is writing to the folder. */
  | "locked"
  /** The disk or the database refused a read or a write. */
  | "storage"
  /** The crawl does not contain what was asked for, such as a URL, a chain of links or stored page bodies. */
  | "not-found"
  /** Rendering needs a browser, and none could be started. */
  | "browser"
  /** Signing in with `--login` failed. */
  | "sign-in"
  /** No URL could be fetched. */
  | "unreachable";

/** An error that the user can fix. Its message gives the cause and the remedy. */
export class SitewalkError extends Error {
  override readonly name = "SitewalkError";
  /** Identifies the kind of error. Programs should test this code instead of the message. */
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** Reports a problem that the user should know about, but that does not stop the work. */
export type Warn = (message: string) => void;

export function usageError(message: string): SitewalkError {
  return new SitewalkError("usage", message);
}

/** Returns the `code` of a system, TLS or SQLite error, or "". */
export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : "";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is a file",
  EEXIST: "a file of that name is in the way",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "a file reached the largest size allowed",
  EMFILE: "too many files are open",
  SQLITE_FULL: "the disk is full",
  SQLITE_IOERR_WRITE: "a write failed, perhaps because the disk is full",
};

export function fileProblem(error: unknown): string {
  return FILE_PROBLEMS[codeOf(error)] ?? messageOf(error);
}
