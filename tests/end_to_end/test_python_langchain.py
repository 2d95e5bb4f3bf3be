"""barrow.langchain."""

import uuid

import pytest
from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings
from langchain_core.indexing import InMemoryRecordManager, index
from langchain_tests.integration_tests import VectorStoreIntegrationTests
from pytest import approx

import barrow
from barrow.langchain import BarrowVectorStore
from tests.end_to_end.tiny_model import default_model


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with barrow.Client(data=tmp_path_factory.mktemp("langchain")) as opened:
        yield opened


@pytest.fixture
def name():
    return uuid.uuid4().hex


class TestWithAnEmbedding(VectorStoreIntegrationTests):
    @pytest.fixture
    def vectorstore(self, client, name):
        return BarrowVectorStore(client, name, self.get_embeddings())


class TestWithTheDefaultModel(VectorStoreIntegrationTests):
    @pytest.fixture
    def vectorstore(self, client, name):
        default_model()
        return BarrowVectorStore(client, name, embedding=None)


class Compass(Embeddings):
    VECTORS = {"north": [0, 1], "boreal": [0.1, 1], "northeast": [1, 1], "east": [1, 0]}

    def embed_query(self, text):
        return self.VECTORS[text]

    def embed_documents(self, texts):
        return [self.VECTORS[text] for text in texts]


@pytest.fixture
def compass(client, name):
    texts = list(Compass.VECTORS)
    metadatas = [{"n": 0, "a b": 'say "hi"\n'}, {"n": 1, "text": "x"}, {"n": 2, "title": "Between"}, {}]
    return BarrowVectorStore.from_texts(
        texts, Compass(), metadatas, ids=texts, client=client, collection=name
    )


def ids(documents):
    return [document.id for document in documents]


def test_a_search_by_vector_ranks_by_cosine(compass):
    assert ids(compass.similarity_search_by_vector([1, 0.1])) == ["east", "northeast", "boreal", "north"]


def test_scores_are_relevances_that_can_be_thresholded(compass):
    scored = compass.similarity_search_with_relevance_scores("north", dense_weight=1)
    assert [score for _, score in scored] == approx([1, 1.01**-0.5, 0.5**0.5, 0], abs=1e-5)
    options = {"score_threshold": 0.9, "dense_weight": 1}
    retriever = compass.as_retriever(search_type="similarity_score_threshold", search_kwargs=options)
    assert ids(retriever.invoke("north")) == ["north", "boreal"]


def test_marginal_relevance_passes_over_a_near_copy(compass):
    assert ids(compass.max_marginal_relevance_search("north", k=2, lambda_mult=1)) == ["north", "boreal"]
    assert ids(compass.max_marginal_relevance_search("north", k=2, lambda_mult=0.1)) == ["north", "east"]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("n = 1", {"boreal"}),
        ({"a b": 'say "hi"\n'}, {"north"}),
        ({"text": "x"}, {"boreal"}),
        ({"title": "Between"}, {"northeast"}),
        ({"n": {"$gte": 1, "$lt": 2}}, {"boreal"}),
        ({"$or": [{"n": 0}, {"n": {"$in": [2, 3]}}]}, {"north", "northeast"}),
        ({"n": {"$nin": [0, 1]}}, {"northeast"}),
        ({"n": {"$in": []}}, set()),
        ({"n": None}, {"east"}),
        ({"n": '0" OR id != "'}, set()),
    ],
)
def test_filters(compass, condition, expected):
    assert set(ids(compass.similarity_search("north", filter=condition))) == expected


def test_metadata_comes_back_whatever_its_names(client, name):
    metadata = {"id": 1, "id_": 2, "_id": 3, "text": "t", "title": 7, "terms": [], "embedding": "e"}
    store = BarrowVectorStore(client, name, Compass())
    store.add_texts(["east"], [metadata], ids=["a"])
    expected = [Document("east", id="a", metadata=metadata)]
    assert store.get_by_ids(["a"]) == expected
    assert store.similarity_search("east") == expected


def test_nothing_to_delete_deletes_nothing(compass):
    compass.delete([])
    for everything in ({}, {"filter": {}}):
        with pytest.raises(barrow.InvalidArgumentError, match="give the ids"):
            compass.delete(**everything)
    compass.delete(filter={"n": 0})
    assert set(ids(compass.similarity_search("north"))) == {"boreal", "northeast", "east"}


def test_langchains_indexing_keeps_it_up_to_date(client, name):
    store = BarrowVectorStore(client, name, Compass())
    manager = InMemoryRecordManager("test")
    for text in ("north", "east"):
        index([Document(text)], manager, store, cleanup="full", key_encoder="sha256")
    assert [document.page_content for document in store.similarity_search("north")] == ["east"]


def test_a_synced_folder_gives_passages_with_citations(client, name, cli):
    cli.file("docs/a.md", "# Fruit\n\nA red apple.\n\n# Cars\n\nA fast truck.\n")
    client.sync(name, cli.folder / "docs", model="none")
    (found,) = BarrowVectorStore(client, name).similarity_search("truck", k=1)
    assert "truck" in found.page_content and "apple" not in found.page_content
    assert (found.metadata["path"], found.metadata["headings"][-1]) == ("a.md", "Cars")


def test_a_server_with_no_model_searches_by_words_and_says_so(serve):
    with pytest.warns(barrow.BarrowWarning, match="words alone"):
        store = BarrowVectorStore(serve().client, "docs")
    store.add_texts(["red apple", "fast car"], ids=["a", "b"])
    assert ids(store.similarity_search("cars", k=1)) == ["b"]
    assert store.similarity_search("zebra") == []


def test_an_embedding_needs_a_collection_that_takes_vectors(client, name):
    client.create(name)
    with pytest.raises(barrow.InvalidArgumentError, match="no dense field"):
        BarrowVectorStore(client, name, Compass())
