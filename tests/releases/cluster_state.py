"""Copies all that a cluster keeps in etcd and S3 to a folder, and from there into new engines.

The folder has a file for each key in `etcd/`, and one for each blob in `blobs/`, under its percent-encoded
name. The engines' own files are left out, so the copy does not depend on their versions.
"""

import base64
from urllib.parse import quote, unquote


def _encoded(data):
    return base64.b64encode(data).decode()


def save(cluster, folder):
    """Requires that the nodes have stopped. Keys under a lease end with their node, and are left out."""
    everything = _encoded(b"\0")
    entries = cluster.etcd[0].call("kv/range", key=everything, range_end=everything)["kvs"]
    keys = {
        base64.b64decode(entry["key"]): base64.b64decode(entry.get("value", ""))
        for entry in entries
        if "lease" not in entry
    }
    blobs = {name: cluster.s3.request("GET", name) for name in cluster.s3.blobs()}
    for engine, values in (("etcd", keys), ("blobs", blobs)):
        (folder / engine).mkdir(parents=True)
        for name, value in values.items():
            (folder / engine / quote(name, safe="")).write_bytes(value)


def plant(folder, cluster):
    """Requires that no node has started yet."""
    for path in (folder / "etcd").iterdir():
        key = unquote(path.name)
        assert cluster.etcd[0].call(
            "kv/put", key=_encoded(key.encode()), value=_encoded(path.read_bytes())
        ), key
    for path in (folder / "blobs").iterdir():
        cluster.s3.request("PUT", unquote(path.name), path.read_bytes())


def node_flags(folder):
    """With a key file, the cluster makes no key that the copy would hold."""
    (folder / "cluster.key").write_text("key-for-tests-alone\n")
    return ("--cluster-key-file", folder / "cluster.key", "--models", folder / "models", "--threads", 1)
