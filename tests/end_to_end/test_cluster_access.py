"""A node reaches its engines and other nodes only with the right keys and certificates."""

import shutil
import subprocess

import grpc
import pytest

from tests.cluster.local import eventually, free_port
from tests.end_to_end.clusters import SEARCH, articles, cli_of, local_cluster, search_once, upsert_once


def self_signed(folder):
    """A certificate for 127.0.0.1 and its key, under the names that MinIO looks for."""
    folder.mkdir(exist_ok=True)
    certificate, private_key = folder / "public.crt", folder / "private.key"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=barrow -days 1"
    names = ("-addext", "subjectAltName=IP:127.0.0.1", "-keyout", private_key, "-out", certificate)
    subprocess.run(["openssl", *request.split(), *names], check=True, capture_output=True)
    return certificate, private_key


def replace_flag(process, flag, value):
    process.command[process.command.index(flag) + 1] = str(value)


def test_a_cluster_key_with_a_space_is_refused_by_its_own_name(tmp_path):
    (tmp_path / "key").write_text("two words\n")
    with local_cluster(tmp_path) as cluster:
        node = cluster.new_node("--cluster-key-file", tmp_path / "key")
        node.start()
        eventually(lambda: not node.running, "the node to stop")
        assert "a cluster key has only printable" in node.log.read_text()


def test_nodes_talk_by_tls_with_their_own_key_and_no_api_key_will_do(tmp_path):
    certificate, private_key = self_signed(tmp_path / "tls")
    flags = ["--tls-cert", certificate, "--tls-key", private_key, "--cluster-ca", certificate]
    for kind in ("admin", "read", "cluster"):
        (tmp_path / kind).write_text(f"secret-of-{kind}\n")
        flags += [f"--{kind}-key-file", tmp_path / kind]
    with local_cluster(tmp_path) as cluster:
        nodes = [cluster.new_node(*flags) for _ in range(2)]
        for node in nodes:
            node.start()
            eventually(lambda node=node: "listening on" in node.log.read_text(), "the node to start")
        cli = cli_of(nodes[0])
        cli.where += ("--tls-ca", certificate, "--api-key-file", tmp_path / "admin")
        cli.load("c", articles(50), "--replicas", 1)
        assert cli(*SEARCH)[0]["certified"]
        assert all(line["documents"] > 0 for line in cli("cluster"))

        def code(method, key):
            trust = grpc.ssl_channel_credentials(certificate.read_bytes())
            with grpc.secure_channel(nodes[0].address, trust, [("grpc.enable_http_proxy", 0)]) as channel:
                try:
                    channel.unary_unary(method)(b"", metadata=[("authorization", f"Bearer secret-of-{key}")])
                except grpc.RpcError as error:
                    return error.code()
            return grpc.StatusCode.OK

        assert code("/barrow.wire.Peer/Report", "cluster") == grpc.StatusCode.OK
        for key in ("read", "admin"):
            assert code("/barrow.wire.Peer/Report", key) == grpc.StatusCode.UNAUTHENTICATED
        assert code("/barrow.v1.SearchService/ListCollections", "cluster") == grpc.StatusCode.UNAUTHENTICATED
        assert not any("secret-of" in node.log.read_text() for node in nodes)


def test_the_engines_are_reached_by_tls_and_only_if_their_certificates_are_trusted(tmp_path):
    with local_cluster(tmp_path) as cluster:
        certificate, private_key = self_signed(tmp_path / "s3-certs")
        stranger, _ = self_signed(tmp_path / "stranger")
        etcd = cluster.etcd[0]
        etcd_tls = f"127.0.0.1:{free_port()}"
        replace_flag(etcd, "--listen-client-urls", f"{etcd.url},https://{etcd_tls}")
        etcd.command += [f"--cert-file={certificate}", f"--key-file={private_key}"]
        etcd.command += ["--client-cert-auth", f"--trusted-ca-file={certificate}"]
        for engine in (etcd, cluster.s3):
            engine.kill()
            engine.start()

        def start_node(etcd_authority, s3_authority, shows_certificate=True):
            own = ("--etcd-cert", certificate, "--etcd-key", private_key) if shows_certificate else ()
            node = cluster.new_node("--etcd-ca", etcd_authority, *own)
            replace_flag(node, "--cluster", f"etcd://{etcd_tls}/local")
            node.env["AWS_ENDPOINT_URL"] = f"https://127.0.0.1:{cluster.s3.port}"
            node.env["AWS_CA_BUNDLE"] = str(s3_authority)
            node.start()
            return node

        node = start_node(certificate, certificate)
        node.await_ready()
        refused = [
            (start_node(stranger, certificate), "etcd cannot be reached"),
            (start_node(certificate, certificate, shows_certificate=False), "etcd cannot be reached"),
            (start_node(certificate, stranger), "the S3 store at .* certificate"),
        ]
        cli_of(node).load("c", articles(20))
        upsert_once(node, "in a blob")
        node.kill()
        shutil.rmtree(node.data)
        node.start()
        node.await_ready()
        assert search_once(node).candidates == 21
        for other, cause in refused:
            with pytest.raises(RuntimeError, match=cause):
                other.await_ready()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda node: node.env.update(AWS_SECRET_ACCESS_KEY="wrong"), "SignatureDoesNotMatch"),
        (lambda node: node.env.pop("AWS_ACCESS_KEY_ID"), "AWS_ACCESS_KEY_ID"),
        (lambda node: replace_flag(node, "--blobs", "s3://barrow/other"), "--blobs"),
    ],
    ids=["wrong secret", "no credentials", "other prefix"],
)
def test_a_node_that_lacks_the_clusters_blobs_says_so_and_ends(tmp_path, change, cause):
    with local_cluster(tmp_path) as cluster:
        cluster.add_nodes(1)
        node = cluster.new_node()
        change(node)
        node.start()
        with pytest.raises(RuntimeError, match=cause):
            node.await_ready()


def test_credentials_come_from_files_as_editors_save_them(tmp_path):
    with local_cluster(tmp_path) as cluster:
        node = cluster.new_node()
        for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
            (tmp_path / name).write_bytes(f"{node.env.pop(name)}\r\n".encode("utf-8-sig"))
            node.env[f"{name}_FILE"] = str(tmp_path / name)
        node.start()
        node.await_ready()
        cli_of(node).load("c", articles(5))
        assert search_once(node).candidates == 5
