"""Servers that tests start on loopback: a webhook's receiver and PostgreSQL."""

import contextlib
import http.server
import json
import os
import shutil
import signal
import ssl
import subprocess
import tempfile
import threading
from pathlib import Path

from tests.support.needs import extra, lacking
from tests.support.processes import dead_port, eventually, started

SECRET = "s3cret-t0ken"


@contextlib.contextmanager
def webhook(statuses=(), certificate=None):
    """Has `url`, and `messages` as they come. Answers with these statuses first, and then with 200."""
    answers = iter(statuses)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            server.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(next(answers, 200))
            self.end_headers()

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        scheme = "https" if certificate else "http"
        server.url, server.messages = f"{scheme}://127.0.0.1:{server.server_port}/hooks/{SECRET}", []
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextlib.contextmanager
def postgres():
    """Yields the URL of a new server, which asks for a password."""
    psycopg = extra("psycopg")
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    if not (initdb := next(filter(None, found), None)):
        lacking("PostgreSQL's server is not installed")
    # It refuses to run as root, and nobody could not enter pytest's own temporary folders.
    user = {"user": "nobody"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory(prefix="wearplan-postgres-") as folder:
        data, password = Path(folder, "data"), Path(folder, "password")
        password.write_text(SECRET)
        for path in (folder, password) if user else ():
            shutil.chown(path, **user)
        options = ["-U", "plant", "-A", "scram-sha-256", f"--pwfile={password}", "-E", "UTF8", "--no-locale"]
        subprocess.run([initdb, "-N", *options, data], check=True, capture_output=True, cwd=folder, **user)
        with dead_port() as port:
            url = f"postgresql://plant:{SECRET}@127.0.0.1:{port}/postgres"
        program = Path(initdb).resolve().with_name("postgres")
        arguments = [program, "-D", data, "-h", "127.0.0.1", "-p", port, "-k", "", "-F"]
        with started(arguments, cwd=folder, stderr=subprocess.DEVNULL, **user) as server:

            def is_ready():
                assert server.poll() is None, "PostgreSQL did not start"
                with contextlib.suppress(psycopg.OperationalError), psycopg.connect(url):
                    return True

            try:
                eventually(is_ready, "PostgreSQL")
                yield url
            finally:
                server.send_signal(signal.SIGINT)
                server.wait(60)


def files_holding(text, folder):
    return [path for path in folder.rglob("*") if path.is_file() and text.encode() in path.read_bytes()]
