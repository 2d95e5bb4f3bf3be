"""Short queries: nDCG@10 of each metric beside a stemmed BM25, on four judged collections."""

import re
from collections import Counter, defaultdict
from functools import cache

import numpy as np
import snowballstemmer
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

from bench.harness import DATA, Bench, Json, mean_ms, read, table

SETS = ("scifact", "cranfield", "pyfaq", "cisi")

stem = cache(snowballstemmer.stemmer("english").stemWord)


def id_of(record: Json) -> str:
    return str(record.get("id", record.get("_id")))


def ndcg(name: str, rankings: dict[str, list[str]]) -> float:
    judged: dict[str, dict[str, int]] = defaultdict(dict)
    for line in (DATA / name / "qrels.tsv").read_text().splitlines()[1:]:
        query, document, score = line.split("\t")
        judged[query][document] = int(score)

    def gain(scores: list[int]) -> float:
        return float(sum(score / np.log2(rank + 2) for rank, score in enumerate(scores[:10])))

    shares = [
        gain([scores.get(d, 0) for d in rankings[query]]) / gain(sorted(scores.values(), reverse=True))
        for query, scores in judged.items()
    ]
    return float(np.mean(shares))


def rankings_of(results: list[Json]) -> dict[str, list[str]]:
    return {result["query"]: [hit["id"] for hit in result["hits"]] for result in results}


def bm25(documents: list[Json], queries: list[Json]) -> dict[str, list[str]]:
    def terms(record: Json) -> list[str]:
        words = re.findall(r"\w+", f"{record.get('title', '')} {record['text']}".lower())
        return [stem(word) for word in words if word not in ENGLISH_STOP_WORDS]

    bags = [Counter(terms(document)) for document in documents]
    lengths = np.array([bag.total() for bag in bags])
    damping = 1.2 * (0.25 + 0.75 * lengths / lengths.mean())
    postings = defaultdict(list)
    for d, bag in enumerate(bags):
        for term, count in bag.items():
            postings[term].append((d, count / (count + damping[d])))
    rankings = {}
    for query in queries:
        scores = np.zeros(len(bags))
        for term in terms(query):
            idf = np.log(1 + (len(bags) - len(postings[term]) + 0.5) / (len(postings[term]) + 0.5))
            for d, share in postings[term]:
                scores[d] += idf * share
        rankings[id_of(query)] = [id_of(documents[d]) for d in np.argsort(-scores, kind="stable")[:10]]
    return rankings


def run(bench: Bench) -> None:
    for name in SETS:
        corpus, queries = DATA / name / "corpus.jsonl.gz", DATA / name / "queries.jsonl"
        bench.load(name, corpus)
        rows: list[list[object]] = [["BM25, stemmed", ndcg(name, bm25(read(corpus), read(queries))), ""]]
        for metric in ("cover", "w1"):
            results = bench.run("search", name, "--queries", queries, "--metric", metric)
            rows.append([f"`{metric}`", ndcg(name, rankings_of(results)), mean_ms(results) / bench.pair_ms()])
        table([name, "nDCG@10", "Pair-times"], rows)
