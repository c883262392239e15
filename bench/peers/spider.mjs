import { Website } from "@spider-rs/spider-rs";

await new Website(process.argv[2]).withRespectRobotsTxt(true).withDelay(0).withDepth(0).build().crawl();
