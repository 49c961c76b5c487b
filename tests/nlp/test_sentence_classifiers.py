import json

import numpy as np
import pytest

from macrotide.errors import InputError, SampleTooShortError, UsageError
from macrotide.extractors.labels import read_labels
from macrotide.nlp.classifiers import Classifier, ngrams, term_matrix
from macrotide.nlp.training import KINDS, Example, fit_classifier, measure, split_by_group, train_classifier
from macrotide.records import RawFile

SIGNS = {"positive": "rose", "neutral": "held", "negative": "fell"}
FILLER = ["sales", "profit", "orders", "in", "the", "spring", "north", "mill", "again", "output"]


def examples(count=90, labels=tuple(SIGNS), noise=0.0):
    rng = np.random.default_rng(0)
    made = []
    for i in range(count):
        label = labels[i % len(labels)]
        sign = SIGNS[rng.choice(labels) if rng.random() < noise else label]
        made.append(Example(" ".join([*rng.choice(FILLER, 5), sign]), label, f"report {i // 3}"))
    return made


@pytest.mark.parametrize("labels", [tuple(SIGNS), ("positive", "negative")])
@pytest.mark.parametrize("kind", KINDS)
def test_the_stored_form_predicts_as_scikit_learn_does(kind, labels):
    data = examples(labels=labels, noise=0.3)
    stored = Classifier.from_json(fit_classifier(data, kind, seed=3).to_json())
    index = {term: i for i, term in enumerate(stored.vocabulary)}
    matrix = term_matrix([ngrams(e.text, 2) for e in data], index, stored.idf)
    reference = KINDS[kind].build(3).fit(matrix, [e.label for e in data])
    assert stored.predict([e.text for e in data]) == list(reference.predict(matrix))


def test_a_report_is_never_on_both_sides():
    training, test = split_by_group(examples(), seed=0)
    assert test and {e.group for e in training}.isdisjoint(e.group for e in test)


def test_labels_that_only_the_report_gives_away_are_not_learnt():
    names = [a + b for a in "bcdfghjk" for b in "aeiou"]
    data = [Example(f"{name} {word}", str(i % 2), name) for i, name in enumerate(names) for word in FILLER[:4]]
    assert max(trial.measures.accuracy for trial in train_classifier(data, kinds=["ridge"]).trials) < 0.7


def test_a_given_test_set_is_kept_out_of_training():
    data = examples()
    training = train_classifier(data, kinds=["logistic"], test=data[:30])
    assert (training.trials[0].measures.size, training.test.size, training.test.accuracy) == (60, 30, 1)
    assert list(training.classifier.score(["it rose", "it fell"])) == [1, -1]


def test_measures_by_hand():
    measured = measure(["a", "a", "a", "b"], ["a", "a", "b", "b"])
    assert (measured.accuracy, measured.confusion) == (0.75, [[2, 1], [0, 1]])
    assert measured.macro_f1 == pytest.approx((4 / 5 + 2 / 3) / 2)


def test_too_few_labels_and_unknown_names_are_explained():
    with pytest.raises(SampleTooShortError, match="Import more labels"):
        train_classifier(examples(9))
    with pytest.raises(UsageError, match="--value up=1"):
        train_classifier([Example(e.text, e.label.replace("positive", "up"), e.group) for e in examples()])


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.csv", b"text,label\nIt rose,1\nIt fell,-1\nUnsure,\n"),
        ("b.csv", "My labels\n\nTone;Sentence\n+1;It  rose\n−1,0;It fell\n".encode("utf-16")),
        ("d.csv", b"text,label\nIt rose,1e+00\nIt fell,(1)\nUnsure,#DIV/0!\n"),
        ("c.txt", b"It rose@1\r\nIt fell@-1\r\n"),
    ],
)
def test_label_files_as_people_save_them(name, data):
    assert read_labels(RawFile(name, data)).values.tolist() == [["It rose", "1", None], ["It fell", "-1", None]]


def test_a_file_without_labels_names_its_columns():
    with pytest.raises(InputError, match="a.csv.*verdict"):
        read_labels(RawFile("a.csv", b"text,verdict\nIt rose,1\n"))


def test_import_correct_train_and_score(project, run, tmp_path):
    file = tmp_path / "phrases.txt"
    file.write_text("".join(f"{e.text}@{e.label}\n" for e in examples()) + "the mill rose@negative\n")
    project.import_files("labels", file, name="phrases")
    file.write_text("the mill rose@positive\n")
    assert list(project.import_files("labels", file, name="phrases")["rows_added"]) == [1]
    assert list(project.sql("FROM labels WHERE text = 'the mill rose'")["label"]) == ["positive"]

    trained = run("train", "mood", "--classifier", "tree", "--value", "neutral=0.5", "--format", "json")
    assert json.loads(trained.out)[-1]["accuracy"] == 1
    file.write_text("The sales of the mill fell\nThe orders in the north held\n")
    scored = run("score", file, "--method", "mood", "--format", "json")
    assert [row["value"] for row in json.loads(scored.out)] == [-1, 0.5]
    assert run("train", "vader").code == 2
