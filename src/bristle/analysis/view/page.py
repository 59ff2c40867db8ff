"""The page that the browser opens: Rerun's, less all that would leave this machine.

Rerun's own page fetches fonts from Google, and reports its use unless told not to. This one tells
it not to, and has the browser refuse any other address as well.
"""

import contextlib
import http.client
import re
import shutil
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode, urlsplit

HOST = "127.0.0.1"
_USUAL_PORT = 9090
_PASSED_ON = ("Content-Type", "Content-Encoding", "Content-Length", "Rerun-Final-Length")
_OUTWARD = re.compile(rb'<link\b[^>]*"https?://[^>]*>|<meta name="rerun-analytics"[^>]*>')
_NO_REPORTS = b'<head><meta name="rerun-analytics" content="off">'


def serve_page(assets_port: int, relay: str) -> str:
    """Serve on a thread, and give the address.

    Args:
        assets_port: Where Rerun serves its page and its program.
        relay: The address of the recording, as Rerun writes it.
    """
    options = {"url": relay, "analytics": "off", "persist": 0, "theme": "dark"}
    options["hide_welcome_screen"] = ""
    policy = (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:; "
        f"connect-src 'self' blob: data: http://{urlsplit(relay).netloc}"
    )

    class PageRequest(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            if self.path == "/":
                self.send_response(HTTPStatus.TEMPORARY_REDIRECT)
                self.send_header("Location", f"/?{urlencode(options)}")
                self.end_headers()
                return
            with contextlib.closing(http.client.HTTPConnection(HOST, assets_port)) as assets:
                assets.request("GET", self.path)
                self._pass_on(assets.getresponse())

        def _pass_on(self, answer: http.client.HTTPResponse) -> None:
            is_page = "html" in answer.headers.get("Content-Type", "")
            self.send_response(answer.status)
            self.send_header("Content-Security-Policy", policy)
            for name in _PASSED_ON[:1] if is_page else _PASSED_ON:
                if value := answer.headers.get(name):
                    self.send_header(name, value)
            self.end_headers()
            if is_page:
                self.wfile.write(_OUTWARD.sub(b"", answer.read()).replace(b"<head>", _NO_REPORTS))
            else:
                shutil.copyfileobj(answer, self.wfile)

        def log_message(self, *_: object) -> None:
            pass

    try:
        server = ThreadingHTTPServer((HOST, _USUAL_PORT), PageRequest)
    except OSError:
        server = ThreadingHTTPServer((HOST, 0), PageRequest)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"http://{HOST}:{server.server_port}"
