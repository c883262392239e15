import { h } from "preact";

export default () => h("main", null, "We sell books, and have done so for a long time.");
