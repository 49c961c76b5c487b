"""A loopback HTTP server that replays scripted replies and faults, and records requests.

server.on("/feed.xml", Answer(status=503), Answer(body))  # in turn; the last one repeats
server.on("/api/*", lambda request: Answer(request.params["q"]))
"""

import json
import threading
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest


@dataclass
class Answer:
    """`body` is bytes, text, or a dict or list to send as JSON."""

    body: object = b""
    status: int = 200
    content_type: str | None = None
    headers: dict = field(default_factory=dict)
    cut_after: int | None = None  # promise the whole body, send this many bytes, hang up
    hang: bool = False  # never answer

    def encoded(self):
        if isinstance(self.body, bytes):
            return self.body, self.content_type or "application/octet-stream"
        if isinstance(self.body, str):
            return self.body.encode(), self.content_type or "text/plain; charset=utf-8"
        return json.dumps(self.body).encode(), self.content_type or "application/json"


@dataclass
class Request:
    method: str
    path: str
    params: dict
    headers: object
    body: bytes


class ReplayServer:
    """Paths without a script answer 404. The newest matching script wins."""

    def __init__(self):
        self.requests = []
        self._scripts = {}
        self._closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.replay = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def on(self, pattern, *answers):
        """Script a path (`*` is a wildcard) with Answers, bodies or functions of the Request."""
        self._scripts.pop(pattern, None)
        self._scripts[pattern] = list(answers)

    def seen(self, pattern="*"):
        return [request for request in self.requests if fnmatchcase(request.path, pattern)]

    def _answer(self, request):
        self.requests.append(request)
        for pattern, script in reversed(self._scripts.items()):
            if fnmatchcase(request.path, pattern):
                answer = script.pop(0) if len(script) > 1 else script[0]
                answer = answer(request) if callable(answer) else answer
                return answer if isinstance(answer, Answer) else Answer(answer)
        return Answer("not found", status=404)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        params = dict(parse_qsl(address.query, keep_blank_values=True))
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, unquote(address.path), params, self.headers, sent)
        answer = self.server.replay._answer(request)
        if answer.hang:
            self.server.replay._closing.wait()
            return
        body, content_type = answer.encoded()
        headers = {"Content-Type": content_type, "Content-Length": len(body), **answer.headers}
        try:
            self.send_response(answer.status)
            for name, value in headers.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body[: answer.cut_after])
        except ConnectionError:
            pass  # A client at its size cap hangs up early.

    def do_POST(self):
        self.do_GET()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def waits(monkeypatch):
    """The seconds that the client would have slept, in order. Nothing really sleeps."""
    from macrotide.extractors.http import pacing

    slept = []
    monkeypatch.setattr(pacing, "sleep", slept.append)
    monkeypatch.setattr(pacing, "_last_turn", {})
    return slept


@pytest.fixture
def server(waits):
    with ReplayServer() as running:
        yield running
