"""barrow.sklearn."""

import gzip
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sklearn import neighbors
from sklearn.cluster import DBSCAN
from sklearn.exceptions import NotFittedError
from sklearn.manifold import TSNE
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import estimator_checks

import barrow
from barrow.sklearn import KNeighborsClassifier, KNeighborsTransformer
from tests.end_to_end.harness import data

# Between texts of one word, W1 is the Euclidean distance, so scikit-learn's own classes are an oracle.
POINTS = np.random.default_rng(0).normal(size=(40, 3)).astype(np.float32)
WORDS = [f"w{number}" for number in range(len(POINTS))]
LABELS = np.array(["low", "middle", "high"])[np.digitize(POINTS[:, 0], [-0.5, 0.5])]
AS_POINTS = {"embeddings": dict(zip(WORDS, POINTS.tolist(), strict=True)), "settings": {"norm": "none"}}
FITTED = 30

TEXTS = ["red apple", "green apple", "sweet apple", "fast car", "slow car", "old car"]
KINDS = ["fruit"] * 3 + ["vehicle"] * 3

# scikit-learn's other checks fit on arrays of numbers, and it skips them for estimators of text.
CHECKS = [
    "check_do_not_raise_errors_in_init_or_set_params",
    "check_estimator_cloneable",
    "check_estimator_repr",
    "check_estimator_tags_renamed",
    "check_get_params_invariance",
    "check_mixin_order",
    "check_no_attributes_set_in_init",
    "check_parameters_default_constructible",
    "check_set_params",
    "check_valid_tag_types",
    "check_estimators_unfitted",
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("cls", [KNeighborsClassifier, KNeighborsTransformer])
def test_scikit_learns_checks(cls):
    estimator_checks.check_estimator(cls())
    for name in CHECKS:
        getattr(estimator_checks, name)(cls.__name__, cls())


@pytest.mark.parametrize("weights", ["uniform", "distance", lambda distances: np.exp(-distances)])
def test_the_classifier_agrees_with_scikit_learns(weights):
    ours = KNeighborsClassifier(4, weights=weights, **AS_POINTS).fit(WORDS[:FITTED], LABELS[:FITTED])
    theirs = neighbors.KNeighborsClassifier(4, weights=weights).fit(POINTS[:FITTED], LABELS[:FITTED])
    assert ours.predict_proba(WORDS) == approx(theirs.predict_proba(POINTS), abs=1e-5)
    assert list(ours.predict(WORDS)) == list(theirs.predict(POINTS))
    assert ours.kneighbors()[1].tolist() == theirs.kneighbors()[1].tolist()


@pytest.mark.parametrize("mode", ["distance", "connectivity"])
def test_the_transformer_agrees_with_scikit_learns(mode):
    ours = KNeighborsTransformer(4, mode=mode, **AS_POINTS).fit(WORDS[:FITTED])
    theirs = neighbors.KNeighborsTransformer(n_neighbors=4, mode=mode).fit(POINTS[:FITTED])
    assert ours.transform(WORDS).nnz == theirs.transform(POINTS).nnz
    assert ours.transform(WORDS).toarray() == approx(theirs.transform(POINTS).toarray(), abs=1e-5)
    assert len(ours.get_feature_names_out()) == FITTED


def test_the_graph_feeds_dbscan_and_tsne():
    clusters = make_pipeline(
        KNeighborsTransformer(10, **AS_POINTS), DBSCAN(0.8, min_samples=3, metric="precomputed")
    ).fit_predict(WORDS)
    assert list(clusters) == list(DBSCAN(0.8, min_samples=3).fit_predict(POINTS)) and clusters.max() > 0
    tsne = TSNE(metric="precomputed", init="random", perplexity=3, max_iter=250)
    assert make_pipeline(KNeighborsTransformer(11, **AS_POINTS), tsne).fit_transform(WORDS).shape == (40, 2)


def test_a_pipeline_is_searched_in_other_processes():
    pipeline = make_pipeline(FunctionTransformer(np.char.lower), KNeighborsClassifier())
    grid = GridSearchCV(pipeline, {"kneighborsclassifier__n_neighbors": [1, 2]}, cv=3, n_jobs=2)
    assert grid.fit(TEXTS, KINDS).best_score_ == 1


def test_a_pickle_predicts_in_another_process():
    fitted = KNeighborsClassifier(1).fit(pd.DataFrame({"text": TEXTS}), KINDS)
    program = "import pickle, sys; print(*pickle.load(sys.stdin.buffer).predict(['a car', 'an apple']))"
    done = subprocess.run([sys.executable, "-c", program], input=pickle.dumps(fitted), capture_output=True)
    assert done.stdout == b"vehicle fruit\n", done.stderr


def test_a_text_with_no_known_word_gets_the_commonest_class():
    fitted = KNeighborsClassifier(1).fit(TEXTS[1:], KINDS[1:])
    with pytest.warns(barrow.BarrowWarning, match="2 texts have no word"):
        assert fitted.predict_proba(["", "zebra", "apple"]) == approx(np.array([[0.4, 0.6]] * 2 + [[1, 0]]))


def test_wrong_input_is_refused():
    with pytest.raises(NotFittedError):
        KNeighborsTransformer().transform(TEXTS)
    for texts, message in [("apple", "put it in a list"), ([*TEXTS[1:], None], "row 5 is None")]:
        with pytest.raises(ValueError, match=message):
            KNeighborsClassifier().fit(texts, KINDS)
    with pytest.raises(ValueError, match="inconsistent numbers"):
        KNeighborsClassifier().fit(TEXTS, KINDS[1:])
    with pytest.raises(ValueError, match="n_neighbors <= 6"):
        KNeighborsClassifier(7).fit(TEXTS, KINDS).predict(TEXTS)


def test_accuracy_on_bbcsport():
    with gzip.open(data("bbcsport/docs.jsonl.gz")) as file:
        articles = pd.DataFrame(map(json.loads, file))
    scores = cross_val_score(KNeighborsClassifier(), articles["text"], articles["label"], cv=3)
    assert scores.mean() >= 0.95
