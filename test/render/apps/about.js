export const ABOUT = "We sell books, and have done so for a long time, in a small shop by the harbour.";
