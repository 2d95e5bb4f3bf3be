"""Which models a server and a data folder use, and what reaches them."""

import shutil

import numpy as np
import pytest

from tests.end_to_end.harness import ROOT, Cli
from tests.end_to_end.tiny_model import DEFAULT_MODEL, default_model, make_model, reference_vector

APPLE = [{"id": "a", "text": "red apple"}]


def dense_distances(cli, collection, query):
    (result,) = cli("search", collection, query, "--dense-weight", "1", "-k", "100")
    return {hit["id"]: hit["distance"] for hit in result["hits"]}


def test_a_server_opens_nothing_that_a_caller_names(serve, hub, tmp_path):
    secret = make_model(tmp_path / "secret")
    make_model(tmp_path / "models/offered")
    hub.publish("owner/tiny", secret)
    server = serve("--models", tmp_path / "models", env=hub.env)
    for name in (secret, "../secret", "offered/../../secret", "owner/tiny", f"{hub.url}/owner/tiny"):
        error = server.cli.fails("create", "c", "--model", name, env=hub.env)
        assert "serve --model" in error and "but only offered" in error
    assert hub.requests == []
    assert server.cli("list") == []


def test_a_model_can_be_put_in_the_folder_while_the_server_runs(serve, tmp_path):
    (tmp_path / "models").mkdir()
    server = serve("--models", tmp_path / "models")
    for name in ("plain", "owner/nested"):
        make_model(tmp_path / "models" / name)
        assert server.cli.load(name.replace("/", "-"), APPLE, "--model", name)["loaded"] == 1


def test_a_served_folder_goes_by_its_path_and_by_its_last_name(serve, tmp_path):
    folders = [make_model(tmp_path / name, seed=seed) for seed, name in enumerate(["one", "two"])]
    cli = serve("--model", folders[0], "--model", f"{folders[1]}/").cli
    by_path, by_name, other = (
        cli("create", f"c{k}", "--model", name)[0]["model_fingerprint"]
        for k, name in enumerate([folders[1], "two", "one"])
    )
    assert by_path == by_name != other


def test_one_line_of_the_packages_configuration_turns_the_default_model_on(serve, cli, hub, tmp_path):
    hub.publish(DEFAULT_MODEL, make_model(tmp_path / "tiny"))
    settings = (ROOT / "deploy/barrow.conf").read_text().replace("# model = ", "model = ")
    server = serve("--config", cli.file("barrow.conf", settings), "--http", "127.0.0.1:0", env=hub.env)
    assert server.cli.load("c", APPLE, "--model", DEFAULT_MODEL)["loaded"] == 1


@pytest.mark.parametrize(
    ("flag", "folder", "complaint"),
    [
        ("--models", "missing", "cannot read"),
        ("--models", "tiny", "itself a model"),
        ("--model", ".", "no tokenizer"),
    ],
)
def test_a_server_does_not_start_with_a_wrong_folder(cli, tmp_path, flag, folder, complaint):
    make_model(tmp_path / "tiny")
    assert complaint in cli.fails("serve", "--listen", "127.0.0.1:0", flag, folder)


def test_a_server_that_lacks_a_collections_model_says_so_and_still_gives_its_records(serve, cli, tmp_path):
    cli.load("c", APPLE, "--model", make_model(tmp_path / "tiny"))
    served = serve().cli
    assert "serve --model" in served.fails("search", "c", "apple")
    assert served("get", "c", "a")[0]["text"] == "red apple"


def test_a_folder_named_from_one_place_is_found_from_another(cli, tmp_path):
    make_model(tmp_path / "tiny")
    cli.load("c", APPLE, "--model", "tiny")
    (tmp_path / "elsewhere").mkdir()
    assert Cli(tmp_path / "elsewhere", *cli.where).ids("c", "apple") == ["a"]


def test_a_moved_model_is_found_by_its_fingerprint(cli, tmp_path):
    cli.load("c", APPLE, "--model", make_model(tmp_path / "tiny"))
    shutil.move(tmp_path / "tiny", tmp_path / "models/renamed")
    assert "--models" in cli.fails("search", "c", "apple")
    assert cli.ids("c", "apple", "--models", tmp_path / "models") == ["a"]


def test_a_collection_refuses_another_model_under_the_same_name(cli, tmp_path):
    cli.load("c", APPLE, "--model", make_model(tmp_path / "tiny"))
    make_model(tmp_path / "tiny", seed=1)
    assert "fingerprint" in cli.fails("search", "c", "apple")
    assert "fingerprint" in cli.fails("load", "c", "-", stdin='{"id": "b", "text": "pear"}')


def test_the_prefixes_go_to_the_model_alone(cli, tmp_path):
    model = make_model(tmp_path / "tiny")
    cli.load("c", APPLE, "--model", model, "--query-prefix", "query: ", "--document-prefix", "passage: ")
    cosine = np.dot(reference_vector(model, "query: pear"), reference_vector(model, "passage: red apple"))
    assert dense_distances(cli, "c", "pear") == {"a": pytest.approx(1 - cosine, abs=1e-5)}
    assert cli("get", "c", "a")[0]["text"] == "red apple"
    assert cli("search", "c", "apple")[0]["unknown_terms"] == []
    assert cli("search", "c", "passage")[0]["unknown_terms"] != []


def test_with_the_default_model_a_vector_does_not_depend_on_its_batch(serve):
    """Its weights have 8 bits, and such a model scales a whole batch by the largest value in it."""
    model = default_model()
    cli = serve("--model", model).cli
    others = [{"id": str(k), "text": "The quick brown fox jumps over the dog. " * k} for k in range(1, 6)]
    cli.load("alone", APPLE, "--model", model)
    cli.load("batch", others + APPLE, "--model", model)
    assert dense_distances(cli, "alone", "fruit")["a"] == dense_distances(cli, "batch", "fruit")["a"]
