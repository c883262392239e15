// The sites of the shop's three brands, at alder.localhost, birch.localhost and cedar.localhost.
const MAKERS = {
  alder: ["Alder", "sales@alder.example", "(413) 555-0110"],
  birch: ["Birch &amp; Co", "office@birch.example", "+44 20 7946 0120"],
  cedar: ["Cedar", "hello@cedar.example", "(617) 555-0130"],
};

export function makerPage({ hostname, pathname }) {
  const [name, email, phone] = MAKERS[hostname.split(".")[0]];
  const body = {
    "/": `<p>${name} makes kettles and grinders. <a href="/contact">Contact us</a>`,
    "/contact": `<p>Write to ${email}, or call ${phone}.`,
  }[pathname];
  return body ? `<!doctype html><title>${name}</title><h1>${name}</h1>${body}` : null;
}

export const isMaker = ({ hostname }) => Object.hasOwn(MAKERS, hostname.split(".")[0]);
