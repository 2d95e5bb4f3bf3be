"""Keys that are limited to some collections, and keys and certificates that reload."""

import json
import signal
import ssl
import subprocess
import urllib.error
import urllib.request

import grpc
import pytest
from google.protobuf import json_format, message_factory

import barrow
from tests.end_to_end.harness import Cli
from tests.end_to_end.test_access import path_of, reflect
from tests.end_to_end.test_server import wait_until

ADMIN_KEYS = "root\nteam collections=ours, team-*\nfront collections=live\n"
RECORD = {"id": "a", "text": "red apple"}


def using(server, key):
    return Cli(server.cli.folder, *server.cli.where, "--api-key-file", server.cli.file(f"{key}.key", key))


@pytest.fixture
def shared(cli, serve):
    """A server with "ours", its alias "mine", and "hidden" with its aliases "live" and "veiled"."""
    cli.load("hidden", [RECORD])
    cli("copy", "hidden", "ours")
    for alias, collection in [("mine", "ours"), ("live", "hidden"), ("veiled", "hidden")]:
        cli("alias", alias, collection)
    return serve("--admin-key-file", cli.file("admin.keys", ADMIN_KEYS), "--http", "127.0.0.1:0")


def test_no_rpc_tells_a_limited_key_of_another_collection(shared, serve, tmp_path):
    with grpc.insecure_channel(serve(folder=tmp_path / "open").address) as channel:
        methods = [method for method in reflect(channel) if method.full_name.startswith("barrow.")]
    channel = grpc.insecure_channel(shared.address)

    def call(method, fields):
        request = json_format.ParseDict(fields, message_factory.GetMessageClass(method.input_type)())
        replies = channel.stream_stream(path_of(method))(
            iter([request.SerializeToString()]), metadata=[("authorization", "Bearer team")]
        )
        try:
            return "OK", b"".join(replies).decode(errors="replace")
        except grpc.RpcError as error:
            return error.code().name, error.details()

    refused = 0
    with channel:
        for method in methods:
            fields = {"collection", "source", "target", "name", "copy_of"} & set(
                method.input_type.fields_by_name
            )
            if not fields and method.name != "Backup":
                _, reply = call(method, {})
                assert not any(name in reply for name in ("hidden", "veiled", "live")), method.name
            allowed = {field: "ours" if field == "source" else "team-new" for field in fields - {"copy_of"}}
            for field in fields:
                outcomes = set()
                for name in ("hidden", "veiled", "absent"):
                    code, message = call(method, allowed | {field: name})
                    outcomes.add((code, message.replace(name, "NAME")))
                assert [code for code, _ in outcomes] == ["PERMISSION_DENIED"], (method.name, field)
                refused += 1
    assert refused >= 25


def test_a_limited_key_does_all_in_its_own_collections(shared):
    team = using(shared, "team")
    team.load("mine", [RECORD | {"id": "b"}])
    team("copy", "mine", "team-2")
    team("alias", "team-live", "team-2")
    assert team.ids("team-live", "apple") == ["a", "b"]
    assert team("list") == [
        {"name": "ours", "aliases": ["mine"]},
        {"name": "team-2", "aliases": ["team-live"]},
    ]
    assert [report["name"] for report in team("check")] == ["ours", "team-2"]
    assert "copy_of" not in team("info", "ours")[0]
    assert "limited" in team.fails("alias", "mine", "team-2")


def test_a_key_for_an_alias_goes_where_the_alias_does(shared):
    front, root = using(shared, "front"), using(shared, "root")
    front.load("live", [RECORD | {"id": "b"}])
    assert front("info", "live")[0]["aliases"] == ["live"]
    assert "limited" in front.fails("count", "hidden")
    assert "limited" in front.fails("alias", "live", "ours", "--force")
    root("alias", "live", "ours", "--force")
    assert front("count", "live") == [{"count": 1}]


def test_an_alias_that_moves_away_takes_the_right_to_use_it_along(shared):
    using(shared, "root")("alias", "mine", "hidden")
    assert "limited" in using(shared, "team").fails("count", "mine")


def test_a_limited_key_backs_up_only_its_own(shared, tmp_path):
    team = using(shared, "team")
    team("backup", "team.barrow")
    assert "limited" in team.fails("restore", "team.barrow")
    restored = Cli(tmp_path, "--data", tmp_path / "restored")
    restored("restore", "team.barrow")
    assert restored("list") == [{"name": "ours", "aliases": ["mine"]}]
    assert b"hidden" not in (tmp_path / "team.barrow").read_bytes()


def test_http_meets_the_same_limits(shared):
    def status(key, path, body=None):
        headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        request = urllib.request.Request(
            f"http://{shared.http}{path}", body and json.dumps(body).encode(), headers
        )
        try:
            return urllib.request.urlopen(request).status
        except urllib.error.HTTPError as error:
            return error.code

    assert [status(key, "/metrics") for key in ("root", "team")] == [200, 403]
    assert [status("team", "/v1/Count", {"collection": name}) for name in ("mine", "hidden")] == [200, 403]


def accepts(server, key):
    with barrow.Client(server.address, api_key=key) as client:
        try:
            client.list()
        except barrow.BarrowError:
            return False
    return True


def await_log(server, event, count=1):
    wait_until(lambda: server.log.read_text().count(f'"{event}"') >= count)


def test_keys_reload_when_their_files_change(cli, serve):
    admin, read = cli.file("admin.keys", "old"), cli.file("read.keys", "guest")
    server = serve("--admin-key-file", admin, "--read-key-file", read)
    admin.write_text("new\n")
    read.write_text("# Nobody.\n")
    wait_until(lambda: accepts(server, "new") and not accepts(server, "guest"))
    assert not accepts(server, "old")


@pytest.mark.parametrize("content", ["", "secret and more", None])
def test_a_bad_key_file_leaves_the_keys_as_they_were(cli, serve, content):
    file = cli.file("admin.keys", "old")
    server = serve("--admin-key-file", file)
    file.unlink() if content is None else file.write_text(content)
    server.process.send_signal(signal.SIGHUP)
    await_log(server, "reload_failed")
    assert [accepts(server, key) for key in ("old", "secret", None)] == [True, False, False]
    assert "secret" not in server.log.read_text()


def test_a_revoked_key_ends_its_running_load(cli, serve):
    file = cli.file("admin.keys", "root\nleaver")
    server = serve("--admin-key-file", file)
    root = using(server, "root")

    def batches():
        yield b"\n\1c"
        wait_until(lambda: root("list"))
        file.write_text("root")
        await_log(server, "reloaded")
        yield b"\n\1c"

    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError, match="not valid"):
        load = channel.stream_stream("/barrow.v1.AdminService/Load")
        list(load(batches(), metadata=[("authorization", "Bearer leaver")]))


def test_certificates_reload_on_both_ports(serve, tmp_path):
    for name in ("old", "new"):
        command = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.pem"
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)

    def install(name, suffix):
        (tmp_path / f"used.{suffix}").write_bytes((tmp_path / f"{name}.{suffix}").read_bytes())

    def check_serves(name):
        pem, key = tmp_path / f"{name}.pem", tmp_path / f"{name}.key"
        assert server.cli("list", "--tls-ca", pem, "--tls-cert", pem, "--tls-key", key) == []
        context = ssl.create_default_context(cafile=pem)
        context.load_cert_chain(pem, key)
        assert urllib.request.urlopen(f"https://{server.http}/healthz", context=context).read() == b"ok\n"

    install("old", "pem")
    install("old", "key")
    pem, key = tmp_path / "used.pem", tmp_path / "used.key"
    server = serve("--tls-cert", pem, "--tls-key", key, "--tls-client-ca", pem, "--http", "127.0.0.1:0")
    check_serves("old")
    install("new", "pem")
    await_log(server, "reload_failed")
    check_serves("old")
    install("new", "key")
    await_log(server, "reloaded")
    check_serves("new")
    assert "TLS" in server.cli.fails("list", "--tls-ca", pem, "--tls-cert", "old.pem", "--tls-key", "old.key")
