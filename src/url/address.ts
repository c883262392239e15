import { BlockList, isIP } from "node:net";
import { memoized } from "../util/bounded-map.ts";
import { lazy } from "../util/lazy.ts";

/** These ranges are multicast or not globally reachable (see the IANA special-purpose address registries). */
const PRIVATE_V4 = [
  "0.0.0.0/8",
  "10.0.0.0/8",
  "100.64.0.0/10",
  "127.0.0.0/8",
  "169.254.0.0/16",
  "172.16.0.0/12",
  "192.0.0.0/24",
  "192.168.0.0/16",
  "198.18.0.0/15",
  "224.0.0.0/3",
];
const PRIVATE_V6 = ["::/96", "64:ff9b:1::/48", "100::/64", "fc00::/7", "fe80::/10", "fec0::/10", "ff00::/8"];

const privateRanges = lazy(() => {
  const list = new BlockList();
  for (const [network = "", bits] of PRIVATE_V4.map((range) => range.split("/"))) {
    list.addSubnet(network, Number(bits), "ipv4"); // This also matches ::ffff:a.b.c.d.
    // NAT64 and 6to4 addresses can embed the same IPv4 range.
    const hex = Buffer.from(network.split(".").map(Number)).toString("hex");
    list.addSubnet(`64:ff9b::${network}`, 96 + Number(bits), "ipv6");
    list.addSubnet(`2002:${hex.slice(0, 4)}:${hex.slice(4)}::`, 16 + Number(bits), "ipv6");
  }
  for (const [network = "", bits] of PRIVATE_V6.map((range) => range.split("/"))) {
    list.addSubnet(network, Number(bits), "ipv6");
  }
  return list;
});

/** Whether the host is a loopback, private or link-local IP address, or a localhost name (RFC 6761 §6.3). */
export function isPrivateHost(hostname: string): boolean {
  return isIP(hostname) === 0 ? isLoopbackHost(hostname) : isPrivateAddress(hostname);
}

export function isLoopbackHost(hostname: string): boolean {
  return /(^|\.)localhost\.?$|^127(\.\d+){3}$|^::1$/.test(hostname);
}

/** Checks an IP address against the private ranges. Results are cached, since Node's check is slow. */
const isPrivateAddress = memoized((address) =>
  privateRanges().check(address.replace(/%.*/, ""), isIP(address) === 4 ? "ipv4" : "ipv6"),
);
