// Adds to each request the time at which it is written, by a clock that all processes share. A server's own log cannot
// tell that: on a busy machine the kernel may deliver a request late, and the next one then seems to come too soon.
const { Socket } = require("node:net");

const { write } = Socket.prototype;
Socket.prototype.write = function (data, ...rest) {
  const isRequest = typeof data === "string" && data.startsWith("GET ");
  const stamped = isRequest
    ? data.replace("\r\n", `\r\nx-sent-at: ${Number(process.hrtime.bigint()) / 1e6}\r\n`)
    : data;
  return write.call(this, stamped, ...rest);
};
