"""The store, the backup and the cluster that release 2 made still open, and give the same answers.

The recordings are in tests/releases, whose record.py says how they were made.
"""

import pytest

from tests.end_to_end.clusters import cli_of, local_cluster
from tests.releases import cluster_state
from tests.releases.replay import RELEASES, extract, read_recording, replay_commands, unpack

RELEASE_2 = RELEASES / "release-2"
ANSWERS = read_recording(RELEASE_2 / "answers.json.xz")
STORE, CLUSTER = ANSWERS["store"], ANSWERS["cluster"]


@pytest.fixture
def models(tmp_path):
    """The flag that provides the collections' model."""
    extract(RELEASE_2 / "models.tar.xz", tmp_path)
    return ("--models", tmp_path / "models")


@pytest.mark.parametrize("source", ["closed.tar.xz", "killed.tar.xz", "backup.xz"])
def test_stored_data_gives_the_same_answers_and_goes_on_through_writes(cli, serve, models, source):
    unpack(RELEASE_2 / source, cli)
    server = serve(*models)
    assert replay_commands(server.cli, STORE["opened"] + STORE["writes"] + STORE["after writes"]) == []


def test_a_new_backup_of_stored_data_gives_the_same_answers(cli, serve, models):
    unpack(RELEASE_2 / "killed.tar.xz", cli)
    cli("backup", "new.barrow")
    restored = serve(*models, folder=cli.folder / "restored")
    restored.cli("restore", cli.folder / "new.barrow")
    assert replay_commands(restored.cli, STORE["opened"]) == []


def test_the_closed_store_gives_the_same_answers_without_its_segment_files(cli, serve, models):
    unpack(RELEASE_2 / "closed.tar.xz", cli)
    files = list(cli.folder.glob("data/collections/*/*.segment"))
    assert files
    for path in files:
        path.unlink()
    assert replay_commands(serve(*models).cli, STORE["opened"]) == []


def test_the_killed_store_has_writes_that_only_its_logs_hold(cli):
    unpack(RELEASE_2 / "killed.tar.xz", cli)
    assert (cli.folder / "data/FORMAT").read_text() == "barrow format 2\n"
    for log in cli.folder.glob("data/collections/*/*.log"):
        log.write_bytes(b"")
    assert [report["ok"] for report in cli("check", status=1)] == [False] * 4


def test_new_nodes_give_the_same_answers_from_a_clusters_log_and_blobs(tmp_path, models):
    extract(RELEASE_2 / "cluster.tar.xz", tmp_path)
    with local_cluster(tmp_path) as cluster:
        cluster_state.plant(tmp_path / "cluster", cluster)
        assert cluster.keys("log") and cluster.keys("snapshots") and cluster.s3.blobs()
        first, second = cluster.add_nodes(2, *cluster_state.node_flags(tmp_path))
        cluster.settle()
        assert replay_commands(cli_of(first), CLUSTER["opened"] + CLUSTER["writes"]) == []
        assert replay_commands(cli_of(second), CLUSTER["after writes"]) == []
