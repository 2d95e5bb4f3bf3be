"""A Barrow collection as a vector store of LangChain."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from barrow._async_client import AsyncClient
from barrow._client import Client
from barrow._errors import InvalidArgumentError, NotFoundError, warn
from barrow._extras import needing
from barrow._mapping_filters import to_expression
from barrow._records import OWN_FIELDS
from barrow._types import CollectionInfo, Hit, Settings

with needing("langchain-core", "barrow.langchain"):
    from langchain_core.documents import Document
    from langchain_core.embeddings import Embeddings
    from langchain_core.vectorstores import VectorStore

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

__all__ = ["BarrowVectorStore"]

# The one that `barrow sync` takes.
_DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"
_DEFAULT_DENSE_FIELD = "embedding"

Filter = str | Mapping[str, Any] | None


def _default_model(client: Client) -> str | None:
    """A client's own engine downloads the model. A server has it only if its operator said so."""
    if client._engine is not None or _DEFAULT_MODEL in client.server().models:
        return _DEFAULT_MODEL
    warn(
        f"the server has no model {_DEFAULT_MODEL}, so the new collection is searched by its words alone; "
        'start the server with --model, give an embedding, or say model="none"'
    )
    return None


def _open(client: Client, collection: str, has_embedding: bool, settings: Settings) -> CollectionInfo:
    """A collection that exists is taken as it is, so that a key which only reads will do."""
    try:
        info = client.info(collection)
    except NotFoundError:
        defaults: Settings = {"default_metric": "hybrid"}
        if has_embedding:
            defaults["dense_field"] = _DEFAULT_DENSE_FIELD
        elif "model" not in settings and "dense_field" not in settings:
            defaults["model"] = _default_model(client)
        defaults.update(settings)
        return client.create(collection, exist_ok=True, **defaults)
    # This fails if the settings disagree with the collection's.
    return client.create(collection, exist_ok=True, **settings) if settings else info


class BarrowVectorStore(VectorStore):
    """Stores each document as a record, and searches by its words and its dense vector together.

    With an `embedding`, the vectors are computed here. With none they are the collection's model's, and a
    new collection gets the default model if the server has it. `settings` are those of `Client.create`.

    A search takes the options of `Client.search`. Its `filter` is an expression or a mapping. In a
    collection with passages, it returns a document for each passage.
    """

    def __init__(
        self,
        client: Client | AsyncClient,
        collection: str,
        embedding: Embeddings | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        self.client = client.blocking if isinstance(client, AsyncClient) else client
        self.collection = collection
        self._embedding = embedding
        info = _open(self.client, collection, embedding is not None, settings)
        self._has_passages = bool(info.settings["passages"])
        self._dense_field: str | None = info.settings["dense_field"]
        self._reserved = [*OWN_FIELDS, *([self._dense_field] if self._dense_field else [])]
        if embedding is not None and self._dense_field is None:
            raise InvalidArgumentError(
                f"the collection {collection!r} was made with no dense field, so it cannot take the vectors "
                "of an embedding; give embedding=None, or name a new collection"
            )

    @classmethod
    def from_texts(
        cls,
        texts: list[str],
        embedding: Embeddings | None = None,
        metadatas: list[dict[Any, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> Self:
        """The other keyword arguments are the constructor's: `client`, `collection` and any settings."""
        store = cls(embedding=embedding, **kwargs)
        store.add_texts(texts, metadatas, ids=ids)
        return store

    @property
    def embeddings(self) -> Embeddings | None:
        return self._embedding

    def _is_reserved(self, name: str) -> bool:
        """Whether it is the name of one of a record's own fields, with any number of underscores added."""
        return any(name.startswith(own) and not name.removeprefix(own).strip("_") for own in self._reserved)

    def _stored_name(self, name: str) -> str:
        return name + "_" if self._is_reserved(name) else name

    def _to_record(self, record_id: str, text: str, metadata: Mapping[str, Any]) -> dict[str, Any]:
        record = {self._stored_name(str(name)): value for name, value in metadata.items()}
        # A title is the record's own, and so is searched too.
        if isinstance(metadata.get("title"), str):
            record["title"] = record.pop(self._stored_name("title"))
        return record | {"id": record_id, "text": text}

    def _to_document(self, record_id: str, text: str, fields: Mapping[str, Any]) -> Document:
        metadata = {"title": fields["title"]} if "title" in fields else {}
        for name, value in fields.items():
            if name not in self._reserved:
                metadata[name[:-1] if self._is_reserved(name) else name] = value
        return Document(id=record_id, page_content=text, metadata=metadata)

    def _from_hit(self, hit: Hit) -> Document:
        passage = hit.passage
        if passage is None:
            return self._to_document(hit.id, hit.fields.get("text", ""), hit.fields)
        text = (passage.before or "") + passage.text + (passage.after or "")
        document = self._to_document(hit.id, text, hit.fields)
        citation = {
            "start_index": passage.start - len(passage.before or ""),
            "headings": passage.headings or None,
            "page": passage.page,
            "anchor": passage.anchor,
        }
        document.metadata = {
            name: value for name, value in citation.items() if value is not None
        } | document.metadata
        return document

    def _expression(self, filter: Filter) -> str | None:
        if not isinstance(filter, Mapping):
            return filter
        return to_expression(filter, lambda name: name if name == "title" else self._stored_name(name))

    def add_texts(
        self,
        texts: Iterable[str],
        metadatas: Sequence[Mapping[str, Any]] | None = None,
        *,
        ids: Sequence[str | None] | None = None,
        **kwargs: Any,
    ) -> list[str]:
        """A text replaces any earlier one with its id. If one fails, the others are stored and it raises."""
        texts = list(texts)
        for name, given in (("metadatas", metadatas), ("ids", ids)):
            if given and len(given) != len(texts):
                raise InvalidArgumentError(f"there are {len(texts)} texts, but {len(given)} {name}")
        if not texts:
            return []
        all_ids = [str(uuid.uuid4()) if one is None else one for one in ids or [None] * len(texts)]
        records = list(map(self._to_record, all_ids, texts, metadatas or [{}] * len(texts)))
        if self._embedding is not None:
            for record, vector in zip(records, self._embedding.embed_documents(texts), strict=True):
                record |= self._vector_field(vector)
        # Unlike a load, this cannot make a collection that was dropped again, with other settings.
        result = self.client.upsert(self.collection, records)
        if result.failures:
            raise result.failures[0].error
        return all_ids

    def delete(self, ids: list[str] | None = None, *, filter: Filter = None, **kwargs: Any) -> bool:
        """Deletes by ids or by a filter. To delete all documents, drop the collection."""
        if ids is None and not filter:
            raise InvalidArgumentError("give the ids to delete, or a filter")
        self.client.delete(self.collection, ids, filter=self._expression(filter))
        return True

    def get_by_ids(self, ids: Sequence[str], /) -> list[Document]:
        records = self.client.get(self.collection, dict.fromkeys(ids), missing_ok=True)
        return [self._to_document(record["id"], record.get("text", ""), record) for record in records]

    def _vector_field(self, vector: Sequence[float]) -> dict[str, Any]:
        if self._dense_field is None:
            raise InvalidArgumentError("a search by vector needs a store that was made with an embedding")
        return {self._dense_field: vector}

    def _to_query(self, text: str) -> dict[str, Any]:
        if self._embedding is None:
            return {"text": text}
        return {"text": text} | self._vector_field(self._embedding.embed_query(text))

    def _search(self, query: Mapping[str, Any], k: int, filter: Filter = None, **options: Any) -> list[Hit]:
        # A passage brings its own text, and its record's may be long.
        fields = ["*", "title"] if self._has_passages else ["*", "title", "text"]
        if "text" not in query:
            options.setdefault("dense_weight", 1)
        if "score_threshold" in options:
            options["min_score"] = options.pop("score_threshold")
        # A chain passes on whatever its user asks, and must not fail for unknown words.
        options.setdefault("allow_empty", True)
        expression = self._expression(filter)
        return self.client.search(self.collection, query, k, filter=expression, fields=fields, **options).hits

    def similarity_search(self, query: str, k: int = 4, **kwargs: Any) -> list[Document]:
        return [self._from_hit(hit) for hit in self._search(self._to_query(query), k, **kwargs)]

    def similarity_search_by_vector(
        self, embedding: list[float], k: int = 4, **kwargs: Any
    ) -> list[Document]:
        return [self._from_hit(hit) for hit in self._search(self._vector_field(embedding), k, **kwargs)]

    def similarity_search_with_score(
        self, query: str, k: int = 4, **kwargs: Any
    ) -> list[tuple[Document, float]]:
        """Each score is Barrow's, from 0 to 1, where more is better."""
        hits = self._search(self._to_query(query), k, **kwargs)
        return [(self._from_hit(hit), _score_of(hit)) for hit in hits]

    def _select_relevance_score_fn(self) -> Callable[[float], float]:
        return lambda score: score

    def max_marginal_relevance_search(
        self, query: str, k: int = 4, fetch_k: int = 20, lambda_mult: float = 0.5, **kwargs: Any
    ) -> list[Document]:
        return self._diverse(self._search(self._to_query(query), max(k, fetch_k), **kwargs), k, lambda_mult)

    def max_marginal_relevance_search_by_vector(
        self, embedding: list[float], k: int = 4, fetch_k: int = 20, lambda_mult: float = 0.5, **kwargs: Any
    ) -> list[Document]:
        return self._diverse(
            self._search(self._vector_field(embedding), max(k, fetch_k), **kwargs), k, lambda_mult
        )

    def _diverse(self, hits: Sequence[Hit], k: int, lambda_mult: float) -> list[Document]:
        """Maximal marginal relevance (Carbonell and Goldstein, 1998). The similarity is Barrow's score."""
        left = {_key_of(hit): hit for hit in hits}
        redundancy = dict.fromkeys(left, 0.0)
        chosen: list[Hit] = []
        while left and len(chosen) < k:
            if chosen:
                for similar in self._most_like(chosen[-1], hits):
                    key = _key_of(similar)
                    redundancy[key] = max(redundancy.get(key, 0), _score_of(similar))
            gains = {
                key: lambda_mult * _score_of(hit) - (1 - lambda_mult) * redundancy[key]
                for key, hit in left.items()
            }
            chosen.append(left.pop(max(gains, key=gains.__getitem__)))
        return [self._from_hit(hit) for hit in chosen]

    def _most_like(self, hit: Hit, others: Sequence[Hit]) -> list[Hit]:
        query = hit.fields if hit.passage is None else {"text": hit.passage.text}
        ids = {other.id for other in others}
        return self.client.search(self.collection, query, len(others), ids=ids, metric="hybrid").hits


def _key_of(hit: Hit) -> tuple[str, int]:
    return hit.id, 0 if hit.passage is None else hit.passage.index


def _score_of(hit: Hit) -> float:
    if hit.score is None:
        raise InvalidArgumentError('this metric gives no score; search with metric="hybrid" or "cover"')
    return hit.score
