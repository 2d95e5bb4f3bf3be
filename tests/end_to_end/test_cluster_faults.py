"""A cluster loses nothing, and gives no part of an answer, when nodes and engines fail."""

import contextlib
import shutil
import time

import pytest

import barrow
from tests.cluster.history import violations
from tests.cluster.local import eventually
from tests.cluster.workload import IDS, Workload
from tests.end_to_end.clusters import (
    SEARCH,
    articles,
    cli_of,
    essential,
    local_cluster,
    one_machine_from,
    search_once,
    upsert_once,
)


def succeeds(call):
    with contextlib.suppress(barrow.BarrowError):
        return call()


def test_answers_outlive_a_node_and_then_every_folder(tmp_path):
    with local_cluster(tmp_path) as cluster:
        nodes = cluster.add_nodes(3, "--repair-delay", 0)
        cli = cli_of(*nodes)
        cli.load("c", articles(400))
        cli.run("delete", "c", "--filter", "n < 50")
        cluster.settle(2 * 350)
        machine = one_machine_from(cli, tmp_path / "machine")
        expected = essential(machine(*SEARCH))
        assert essential(cli(*SEARCH)) == expected

        # The clients' first address is now dead, and no search fails on the others.
        nodes[0].kill()
        assert all(search_once(node).certified for node in nodes[1:])
        assert essential(cli(*SEARCH)) == expected
        with barrow.Client(",".join(node.address for node in nodes)) as client:
            assert client.info("c").documents == 350
            assert {node.node for node in client.cluster() if node.state == "serving"} <= {
                node.advertised for node in nodes[1:]
            }
        assert [line["documents"] for line in cluster.settle(2 * 350)] == [350, 350]

        for node in nodes:
            node.kill()
            shutil.rmtree(node.data)
        newcomer = cluster.add_nodes(1)[0]
        eventually(lambda: succeeds(lambda: search_once(newcomer)), "the collection to be loaded")
        assert essential(cli_of(newcomer)(*SEARCH)) == expected
        assert cli_of(newcomer)("export", "c") == machine("export", "c")


def test_a_node_that_has_moved_its_primary_buckets_apart_gives_the_same_answers(tmp_path):
    with local_cluster(tmp_path) as cluster:
        nodes = cluster.add_nodes(2)
        cli = cli_of(*nodes)
        cli.load("c", articles(30_000))
        cli.run("delete", "c", "--filter", "n < 50")
        machine = one_machine_from(cli, tmp_path / "machine")
        expected = essential(machine(*SEARCH))
        for node in nodes:
            eventually(lambda node=node: "segments_separated" in node.log.read_text(), "a separation")
        assert essential(cli(*SEARCH)) == expected
        cli.run("check")
        nodes[0].kill()
        assert nodes[1].stop() == 0
        nodes[1].start()
        cluster.settle(29_950)
        assert essential(cli(*SEARCH)) == expected


def test_a_bucket_with_no_replica_fails_the_search_and_is_reported(tmp_path):
    with local_cluster(tmp_path, links=True) as cluster:
        first, second = cluster.add_nodes(2)
        cli_of(first).load("c", articles(100), "--replicas", 1)
        cluster.settle(100)
        # The first node cannot load the second's buckets either.
        first.links["s3"][0].cut()
        assert second.stop() == 0
        with pytest.raises(barrow.UnavailableError, match=r"no node can answer for \d+ of the 256 buckets"):
            search_once(first)
        assert first.metric("barrow_cluster_missing_replicas") > 0
        assert "some have 0 of 1" in cli_of(first).run("cluster").stderr
        first.links["s3"][0].mend()
        assert eventually(lambda: succeeds(lambda: search_once(first)), "a repair").candidates == 100


def test_taking_over_buckets_is_given_up_when_their_node_is_back(tmp_path):
    with local_cluster(tmp_path, links=True) as cluster:
        first, second = cluster.add_nodes(2)
        cli_of(first).load("c", articles(100), "--replicas", 1)
        cluster.settle(100)
        loads = first.log.read_text().count("replica_loaded")
        first.links["s3"][0].cut()
        assert second.stop() == 0
        eventually(lambda: any("/read/" in key for key in cluster.keys("claims")), "a load to begin")
        second.start()
        eventually(lambda: first.metric("barrow_cluster_missing_replicas") == 0, "the node to be back")
        # A round of the first node, which sees that.
        time.sleep(0.5)
        first.links["s3"][0].mend()
        cluster.settle(100)
        assert first.log.read_text().count("replica_loaded") == loads
        assert search_once(first).candidates == 100


def test_taking_over_buckets_goes_on_when_their_node_is_back_without_them(tmp_path):
    with local_cluster(tmp_path, links=True) as cluster:
        first, second = cluster.add_nodes(2)
        cli_of(first).load("c", articles(100), "--replicas", 1)
        cluster.settle(100)
        first.links["s3"][0].cut()
        assert second.stop() == 0
        eventually(lambda: any("/read/" in key for key in cluster.keys("claims")), "a load to begin")
        # It comes back empty, and has no room to load anything.
        shutil.rmtree(second.data)
        second.command += ["--min-free-disk-bytes", str(1 << 60)]
        second.start()
        eventually(lambda: first.metric("barrow_cluster_nodes") == 2, "the node to be back")
        first.links["s3"][0].mend()
        assert eventually(lambda: succeeds(lambda: search_once(first)), "a repair").candidates == 100


def test_nodes_join_leave_and_freeze_under_load_and_a_planted_loss_is_found(tmp_path):
    with local_cluster(tmp_path) as cluster:
        flags = ("--repair-delay", 0, "--snapshot-bytes", 50_000)
        nodes = cluster.add_nodes(2, *flags)
        with contextlib.closing(Workload([node.address for node in nodes], seed=1, pause=0.1)) as workload:
            workload.create()
            with workload.running():
                third = cluster.add_nodes(1, *flags)[0]
                eventually(
                    lambda: 0 < third.metric("barrow_cluster_buckets") < 256, "the node to take its share"
                )
                third.freeze()
                eventually(lambda: nodes[0].metric("barrow_cluster_nodes") == 2, "the lease to run out")
                writes = workload.outcomes["writes"]
                eventually(lambda: workload.outcomes["writes"] > writes + 3, "writes to go on")
                third.thaw()
                eventually(lambda: nodes[0].metric("barrow_cluster_nodes") == 3, "the node to come back")
                assert third.stop() == 0
            cluster.settle()
            workload.read_everything()
            assert workload.surprises + violations(workload.history) == []
            assert min(workload.outcomes[kind] for kind in ("writes", "gets", "searches")) > 3

            workload.unrecorded("DeleteRecords", ids=IDS)
            workload.read_everything()
            assert any(problem.startswith("lost write") for problem in violations(workload.history))


def test_without_an_engine_calls_fail_clearly_and_then_work_again(tmp_path):
    with local_cluster(tmp_path) as cluster:
        node = cluster.add_nodes(1)[0]
        cli_of(node).load("c", articles(20))

        cluster.s3.kill()
        with pytest.raises(barrow.UnavailableError, match="the S3 store at .* cannot be reached"):
            upsert_once(node, "refused")
        assert search_once(node).candidates == 20
        cluster.s3.start()
        eventually(lambda: succeeds(lambda: upsert_once(node, "taken")), "S3 to be used again")

        cluster.etcd[0].kill()
        with pytest.raises(barrow.UnavailableError, match="etcd cannot be reached, or has no quorum"):
            search_once(node)
        cluster.etcd[0].start()
        assert (
            eventually(lambda: succeeds(lambda: search_once(node)), "etcd to be used again").candidates == 21
        )


def test_a_full_etcd_refuses_writes_until_the_cluster_has_freed_space(tmp_path):
    with local_cluster(tmp_path, etcd_flags=("--quota-backend-bytes", 2 << 20)) as cluster:
        node = cluster.add_nodes(1)[0]
        cli_of(node).load("c", articles(20))
        filler = {"key": "ZmlsbGVy"}
        eventually(lambda: not cluster.etcd[0].call("kv/put", **filler, value="A" * 800_000), "etcd to fill")
        with pytest.raises(barrow.LimitError, match="etcd is full"):
            upsert_once(node, "refused", padding=10)
        assert search_once(node).candidates == 20
        cluster.etcd[0].call("kv/deleterange", **filler)
        eventually(lambda: succeeds(lambda: upsert_once(node, "taken", padding=10)), "space to be freed")


def test_a_corrupt_blob_is_never_served_and_live_replicas_replace_it(tmp_path):
    with local_cluster(tmp_path) as cluster:
        node = cluster.add_nodes(1)[0]
        cli = cli_of(node)
        cli.load("c", articles(300))
        expected = essential(cli(*SEARCH))

        def corrupt_largest_blob():
            blobs = {key: cluster.s3.request("GET", key) for key in cluster.s3.blobs()}
            key = max(blobs, key=lambda key: len(blobs[key]))
            cluster.s3.request("PUT", key, blobs[key][:-1] + bytes([blobs[key][-1] ^ 1]))
            return key, blobs[key]

        key, _ = corrupt_largest_blob()
        assert "fails its checksum" in cli.fails("check")
        eventually(lambda: key not in cluster.s3.blobs(), "a new snapshot")
        cli.run("check")

        key, sound = corrupt_largest_blob()
        node.kill()
        shutil.rmtree(node.data)
        node.start()
        node.await_ready()
        assert "fails its checksum" in cli.fails(*SEARCH)
        assert cli("cluster")[0]["state"] == "failing"
        cluster.s3.request("PUT", key, sound)
        cluster.settle(300)
        assert essential(cli(*SEARCH)) == expected


def test_steady_rewriting_leaves_no_more_in_the_engines(tmp_path):
    with local_cluster(tmp_path) as cluster:
        nodes = cluster.add_nodes(2, "--snapshot-bytes", 1)
        cli_of(nodes[0]).load("c", articles(20), "--auto-rebuild", "off")
        for k in range(40):
            upsert_once(nodes[k % 2], f"r{k % 2}")
        # The marker, a snapshot of three blobs, and a log that is no larger than that snapshot.
        eventually(lambda: len(cluster.s3.blobs()) <= 8 and len(cluster.keys("log")) <= 4, "a truncation")
        first_revision = {"key": "AA==", "revision": 10}
        eventually(lambda: not cluster.etcd[0].call("kv/range", **first_revision), "a compaction")
        assert search_once(nodes[1]).candidates == 22
        cli_of(nodes[1]).run("drop", "c")
        eventually(lambda: len(cluster.s3.blobs()) == 1, "all but the marker to be deleted")
        assert cluster.keys("log") == cluster.keys("snapshots") == []
