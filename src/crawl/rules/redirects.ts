// The limits on redirects, for pages, link checks, sign-ins and a browser's requests alike.

/** As in the Fetch Standard. */
export const MOST_HOPS = 20;
export const TOO_MANY_HOPS = `more than ${MOST_HOPS} redirects in a row`;
