"""A server on loopback that plays a service, an HTTP proxy or a SOCKS 5 proxy.

It answers every request itself, whichever host is named, so it never looks up or contacts one.
"""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pairdec


def job(status="running"):
    """Return a job as the API describes it."""
    progress = {"done": 0, "total": 1}
    empty = dict.fromkeys(["name", "result", "error"])
    return {"id": "a", "kind": "decode", "status": status, "progress": progress, **empty}


class Handler(BaseHTTPRequestHandler):
    def handle(self):
        with suppress(OSError):
            if self.server.socks is None or self.server.socks(self):
                super().handle()

    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        replies = self.server.replies
        (replies.pop(0) if len(replies) > 1 else replies[0])(self)

    do_CONNECT = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    """It gives its replies in turn, and repeats the last."""

    def __init__(self, *replies, socks=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.replies, self.socks = list(replies), socks
        self.requests, self.handshakes, self.ended = [], [], threading.Event()
        self.address = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        self.ended.set()
        self.shutdown()
        self.server_close()


def page(status, text="<html>A page</html>", content_type="text/html", version=None):
    """Return a reply with this status and text."""

    def reply(handler):
        handler.send_response(status)
        handler.send_header("Content-Type", content_type)
        handler.send_header("Content-Length", str(len(text)))
        if version:
            handler.send_header("Pairdec-Version", version)
        handler.end_headers()
        handler.wfile.write(text.encode())

    return reply


def answer(value, version=pairdec.__version__):
    """Return a successful reply with this JSON."""
    return page(200, json.dumps(value), "application/json", version)


def hang(handler):
    """Say nothing until the test ends."""
    handler.server.ended.wait()


def drip(handler):
    """Send an endless answer so steadily that no single read times out."""
    handler.send_response(200)
    handler.end_headers()
    while not handler.server.ended.wait(0.01):
        handler.wfile.write(b" ")


def socks5(handler, accepts=True):
    """Do the handshake of RFC 1928 and RFC 1929, and note the password and the host."""
    read, write, password = handler.rfile.read, handler.wfile.write, None
    method = read(read(2)[1])[0]
    write(bytes([5, method]))
    if method == 2:
        read(read(2)[1])
        password = read(read(1)[0]).decode()
        write(bytes([1, not accepts]))
        if not accepts:
            return False
    host = read(read(5)[4]).decode()
    handler.server.handshakes.append((password, host, int.from_bytes(read(2))))
    write(bytes([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]))
    return True
