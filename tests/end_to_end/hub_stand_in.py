"""Stands in for the Hugging Face hub on loopback. As there, large files are behind a redirect to another host."""

import hashlib
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_HEAD(self):
        self.server.hub.answer(self)

    do_GET = do_HEAD

    def reply(self, status, headers=None, body=b"", length=None):
        self.send_response(status)
        for name, value in (headers or {}).items():
            self.send_header(name, str(value))
        self.send_header("Content-Length", str(len(body) if length is None else length))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)


class Hub:
    def __init__(self, home):
        self.home = home
        self.revisions = {}  # By repository and revision: the commit, and its files.
        self.blobs = {}
        self.requests = []  # Each has the method, the path and the headers.
        self.token = None
        # A test may replace this, to spoil the download of a large file.
        self.send_blob = lambda request, blob: request.reply(200, body=blob)
        self.servers = [ThreadingHTTPServer(("127.0.0.1", 0), Handler) for _ in range(2)]
        self.url, self.blobs_url = (f"http://127.0.0.1:{server.server_port}" for server in self.servers)
        for server in self.servers:
            server.hub = self
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        self.env = {
            "HF_ENDPOINT": self.url,
            "HF_HOME": str(home),
            "HF_HUB_CACHE": "",
            "HF_HUB_OFFLINE": "",
            "HF_TOKEN": "",
            "no_proxy": "127.0.0.1",
        }

    def close(self):
        for server in self.servers:
            server.shutdown()
            server.server_close()

    def publish(self, repository, folder):
        """Makes the folder's files the repository's main branch, and returns the commit."""
        paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        files = {str(path.relative_to(folder)): path.read_bytes() for path in paths}
        commit = hashlib.sha1(b"".join(files.values())).hexdigest()
        self.revisions[repository, "main"] = self.revisions[repository, commit] = commit, files
        return commit

    def blob_downloads(self):
        return sum(method == "GET" and path.startswith("/blobs/") for method, path, _ in self.requests)

    def answer(self, request):
        self.requests.append((request.command, request.path, request.headers))
        if request.path.startswith("/blobs/"):
            return self.send_blob(request, self.blobs[request.path.removeprefix("/blobs/")])
        wanted = re.fullmatch(r"/([^/]+/[^/]+)/resolve/([^/]+)/(.+)", request.path)
        allowed = self.token is None or request.headers["Authorization"] == f"Bearer {self.token}"
        if not wanted or wanted.group(1, 2) not in self.revisions or not allowed:
            return request.reply(401, {"X-Error-Code": "RepoNotFound"})
        commit, files = self.revisions[wanted.group(1, 2)]
        headers = {"X-Repo-Commit": commit}
        if wanted[3] not in files:
            return request.reply(404, headers | {"X-Error-Code": "EntryNotFound"})
        content = files[wanted[3]]
        if not wanted[3].endswith(".onnx"):
            git_checksum = hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()
            return request.reply(200, headers | {"ETag": f'"{git_checksum}"'}, content)
        checksum = hashlib.sha256(content).hexdigest()
        self.blobs[checksum] = content
        headers["X-Linked-Etag"] = f'"{checksum}"'
        headers["X-Linked-Size"] = len(content)
        headers["Location"] = f"{self.blobs_url}/blobs/{checksum}"
        return request.reply(302, headers)
