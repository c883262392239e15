import { Website } from "@spider-rs/spider-rs";

// Its Node binding has no setting for the number of connections, so it chooses that itself.
await new Website(process.argv[2]).withRespectRobotsTxt(true).withDelay(0).withDepth(0).build().crawl();
