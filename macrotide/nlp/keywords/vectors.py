"""Word vectors: the neighbours of a phrase, and how close two phrases are."""

from __future__ import annotations

import gzip
import re
from pathlib import Path

import numpy as np
from gensim.models import KeyedVectors

from macrotide.errors import InputError

# Vector files list frequent words first; beyond this come words too rare for Google Trends.
MAX_WORDS = 100_000


class WordVectors:
    """A phrase is the mean of its words' unit vectors. Unknown words are left out."""

    def __init__(self, vectors: KeyedVectors) -> None:
        self._vectors = vectors

    @classmethod
    def read(cls, path: Path) -> WordVectors:
        """Read GloVe or word2vec text, word2vec binary (.bin), or what `save` wrote (.npz)."""
        try:
            if path.suffix == ".npz":
                with np.load(path, allow_pickle=False) as saved:
                    vectors = KeyedVectors(saved["vectors"].shape[1])
                    vectors.add_vectors(saved["words"].tobytes().decode().split("\n"), saved["vectors"])
                return cls(vectors)
            with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
                header = re.fullmatch(rb"\d+ \d+\s*", file.readline(10_000))
            vectors = KeyedVectors.load_word2vec_format(
                str(path.resolve()),
                binary=".bin" in path.suffixes,
                no_header=not header,
                limit=MAX_WORDS,
                encoding="utf-8-sig",
            )
        except (OSError, ValueError, EOFError, KeyError, TypeError, UnboundLocalError) as error:
            raise InputError(
                f"{path.name} cannot be read as word vectors ({str(error)[:100]}). "
                "Give a GloVe or word2vec file: on each line a word, then its numbers."
            ) from error
        return cls(vectors)

    def save(self, path: Path) -> None:
        words = np.frombuffer("\n".join(self._vectors.index_to_key).encode(), dtype=np.uint8)
        np.savez(path, words=words, vectors=self._vectors.vectors)

    def neighbours(self, phrase: str, count: int) -> list[tuple[str, float]]:
        """The nearest other words with their cosine similarity, nearest first."""
        words = self._known(phrase)
        if not words or count == 0:
            return []
        return [(w, float(s)) for w, s in self._vectors.most_similar(positive=words, topn=count)]

    def similarity(self, first: str, second: str) -> float | None:
        """Cosine similarity, or None if either phrase has no known word."""
        left, right = self._known(first), self._known(second)
        if not left or not right:
            return None
        means = [self._vectors.get_mean_vector(w, post_normalize=True) for w in (left, right)]
        return float(means[0] @ means[1])

    def unknown_words(self, phrase: str) -> list[str]:
        return [word for word in phrase.lower().split() if word not in self._vectors]

    def _known(self, phrase: str) -> list[str]:
        return [word for word in phrase.lower().split() if word in self._vectors]
