"""Keys, roles and TLS."""

import ssl
import subprocess
import urllib.request

import grpc
import pytest
from google.protobuf import descriptor_pool, json_format, message_factory
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import barrow

KEYS = {"BARROW_ADMIN_KEY": "admin-secret", "BARROW_READ_KEY": "read-secret"}


def reflect(channel):
    database = ProtoReflectionDescriptorDatabase(channel)
    pool = descriptor_pool.DescriptorPool(database)
    return [method for name in database.get_services() for method in pool.FindServiceByName(name).methods]


def path_of(method):
    return f"/{method.containing_service.full_name}/{method.name}"


def test_reflection_alone_is_enough_to_load_and_search(serve):
    with grpc.insecure_channel(serve().address) as channel:
        methods = {method.name: method for method in reflect(channel)}

        def call(name, request):
            sent, reply = (
                message_factory.GetMessageClass(t)()
                for t in (methods[name].input_type, methods[name].output_type)
            )
            (first,) = channel.stream_stream(path_of(methods[name]))(
                iter([json_format.ParseDict(request, sent).SerializeToString()])
            )
            return json_format.MessageToDict(reply.FromString(first))

        assert (
            call(
                "Load",
                {
                    "collection": "c",
                    "records": [{"id": "a", "text": "red apple"}, {"id": "b", "text": "sky"}],
                },
            )["stored"]
            == "2"
        )
        assert call("Search", {"collection": "c", "query": {"text": "apple"}})["hits"][0]["id"] == "a"


def test_a_batch_that_does_not_parse_fails_the_load(serve):
    with grpc.insecure_channel(serve().address) as channel, pytest.raises(grpc.RpcError, match="UTF-8"):
        list(channel.stream_stream("/barrow.v1.AdminService/Load")(iter([b"\n\1c", b"\x12\3\n\1\xff"])))


def test_every_rpc_but_health_needs_a_key_of_its_role(serve, tmp_path):
    with grpc.insecure_channel(serve(folder=tmp_path / "open").address) as channel:
        paths = [path_of(method) for method in reflect(channel) if "Health" not in method.full_name]
    assert len(paths) >= 25
    server = serve(env=KEYS)
    with grpc.insecure_channel(server.address) as channel:

        def refusal(path, key):
            try:
                list(
                    channel.stream_stream(path)(
                        iter([b""]), metadata=[("authorization", f"Bearer {key}")] if key else []
                    )
                )
            except grpc.RpcError as error:
                return (
                    error.code().name
                    if error.code().name in ("UNAUTHENTICATED", "PERMISSION_DENIED")
                    else None
                )

        for path in paths:
            expected = [
                "UNAUTHENTICATED",
                "UNAUTHENTICATED",
                "PERMISSION_DENIED" if "AdminService" in path else None,
                None,
            ]
            assert [
                refusal(path, key) for key in ("", "admin-secre", "read-secret", "admin-secret")
            ] == expected, path
    assert server.client.health()
    assert server.cli("list", env={"BARROW_API_KEY": "read-secret"}) == []
    assert "secre" not in server.log.read_text()


def test_no_open_port_by_accident(cli, serve):
    assert "--insecure" in cli.fails("serve", "--listen", "0.0.0.0:0")
    assert "--insecure" in cli.fails("serve", "--listen", "127.0.0.1:0", "--http", "[::]:0")
    assert "has no key" in cli.fails(
        "serve", "--listen", "127.0.0.1:0", "--admin-key-file", cli.file("empty", "\n")
    )
    key = cli.folder / "made.key"
    server = serve("--admin-key-file", key, "--generate-keys")
    assert key.stat().st_mode & 0o077 == 0
    assert "API key" in server.cli.fails("list")
    assert server.cli("list", "--api-key-file", key) == []


def test_a_key_that_reads_as_a_comment_does_not_leave_the_server_open(cli):
    assert "has no key" in cli.fails("serve", "--listen", "127.0.0.1:0", env={"BARROW_ADMIN_KEY": "#abc"})


def test_tls_with_client_certificates(serve, tmp_path):
    for name in ("server", "client", "stranger"):
        command = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.pem"
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    ca, certificate, key = (tmp_path / name for name in ("server.pem", "client.pem", "client.key"))
    server = serve(
        "--tls-cert",
        ca,
        "--tls-key",
        tmp_path / "server.key",
        "--tls-client-ca",
        certificate,
        "--http",
        "127.0.0.1:0",
    )
    assert server.cli("list", "--tls-ca", ca, "--tls-cert", certificate, "--tls-key", key) == []
    for flags in ([], ["--tls-ca", ca, "--tls-cert", "stranger.pem", "--tls-key", "stranger.key"]):
        assert "TLS" in server.cli.fails("list", *flags)
    with barrow.Client(server.address, tls_ca=ca, tls_cert=certificate, tls_key=key) as client:
        assert client.list() == []
    context = ssl.create_default_context(cafile=ca)
    with pytest.raises(OSError):
        urllib.request.urlopen(f"https://{server.http}/healthz", context=context)
    context.load_cert_chain(certificate, key)
    assert urllib.request.urlopen(f"https://{server.http}/healthz", context=context).read() == b"ok\n"
