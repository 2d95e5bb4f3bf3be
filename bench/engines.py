"""Other search engines, set up to answer a query as Barrow is asked to."""

import re
from collections.abc import Callable
from pathlib import Path

import faiss
import numpy as np
import tantivy

K = 10
DIMENSION = 384


def tantivy_search(texts: list[str], folder: Path) -> Callable[[str], object]:
    analyzer = (
        tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.simple())
        .filter(tantivy.Filter.lowercase())
        .filter(tantivy.Filter.stopword("english"))
        .filter(tantivy.Filter.stemmer("english"))
        .build()
    )
    schema = tantivy.SchemaBuilder().add_text_field("text", tokenizer_name="english", index_option="freq")
    folder.mkdir(exist_ok=True)
    index = tantivy.Index(schema.build(), str(folder))
    index.register_tokenizer("english", analyzer)
    writer = index.writer(num_threads=1)
    writer.delete_all_documents()
    for text in texts:
        writer.add_document(tantivy.Document(text=text))
    writer.commit()
    writer.wait_merging_threads()
    index.reload()
    searcher = index.searcher()

    def search(query: str) -> object:
        words = " ".join(re.findall(r"[^\W_]+", query.lower()))
        # Counting the matches would turn off its pruning.
        return searcher.search(index.parse_query(words, ["text"]), K, count=False)

    return search


def faiss_search(count: int) -> Callable[[str], object]:
    """A flat search takes the same time whatever the vectors are, so these are random."""
    faiss.omp_set_num_threads(1)
    random = np.random.default_rng(0)
    index = faiss.IndexFlatIP(DIMENSION)
    index.add(random.standard_normal((count, DIMENSION), dtype=np.float32))
    probe = random.standard_normal((1, DIMENSION), dtype=np.float32)
    return lambda _: index.search(probe, K)
