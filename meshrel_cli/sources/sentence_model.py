"""A model of sentence-transformers, with its vectors kept by model and text."""

import hashlib
import json
import math
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError, UsageError
from meshrel_cli.model.arrays import Floats, places_in
from meshrel_cli.parallel import spans
from meshrel_cli.progress import progress
from meshrel_cli.sources.store.vector_cache import VectorCache

_TEXTS_AT_ONCE = 64  # a few seconds of work, between steps of the progress bar
_TEXTS_IN_A_FILE = 2_048  # the most that an interrupted run has to do again
_OWN_CLASSES = "sentence_transformers.", "torch.nn."


def require_extra() -> None:
    """Raise an error that says what to install, unless sentence-transformers is there."""
    if not find_spec("sentence_transformers"):
        raise UsageError(
            "embedding needs sentence-transformers. Install meshrel with the extra for it: "
            "pip install 'meshrel[embeddings]', or '.[embeddings]' in a clone."
        )


class SentenceModel:
    def __init__(self, name: str, folder: Path | None, offline: bool) -> None:
        self._name = name
        self._model = _load(name, folder, offline)
        self._cache = VectorCache(_fingerprint(self._model))
        self._lock = Lock()

    @property
    def separator(self) -> str:
        """The token that the model's tokenizer puts between two parts of a text."""
        if not (token := getattr(self._model.tokenizer, "sep_token", None)):
            raise DataError(f"the model {self._name} has no separator token. Give a text instead.")
        return str(token)

    @property
    def most_tokens(self) -> float:
        """How many tokens of a text the model reads. It is infinite if there is no limit."""
        return self._model.max_seq_length or math.inf

    def count_cut_off(self, texts: pl.Series) -> int:
        """Return how many of the texts are longer than the model reads."""
        if self.most_tokens == math.inf or texts.is_empty():
            return 0
        prompt = self._model.prompts.get(self._model.default_prompt_name) or ""
        with self._lock:
            tokens = self._model.tokenizer((prompt + texts).to_list(), verbose=False)["input_ids"]
        return sum(len(each) > self.most_tokens for each in tokens)

    def vectors(self, texts: pl.Series) -> Floats:
        """Return a vector for each text, computing only those that are not in the cache."""
        keys = pl.Series(
            [hashlib.sha256(text.encode()).digest() for text in texts], dtype=pl.Binary
        )
        with self._lock:
            is_new = ~keys.is_in(self._cache.find(keys)["key"].implode()) & keys.is_first_distinct()
            new = pl.DataFrame({"key": keys, "text": texts}).filter(is_new)
            self._add(new.sort(pl.col("text").str.len_bytes(), "key"))  # so that little is padding
            known = self._cache.find(keys)
        return known["vector"].to_numpy()[places_in(known["key"], keys)]

    def _add(self, new: pl.DataFrame) -> None:
        with progress("Embedding", new.height) as advance:
            for part in new.iter_slices(_TEXTS_IN_A_FILE):
                batches = []
                for span in spans(part.height, _TEXTS_AT_ONCE):
                    texts = part["text"][span].to_list()
                    batches.append(self._model.encode(texts, show_progress_bar=False))
                    advance(len(texts))
                vectors = np.concatenate(batches, dtype=np.float32)
                if not (np.isfinite(vectors).all() and vectors.any(axis=1).all()):
                    raise DataError(f"the model {self._name} gives NaN or only zeros for a text.")
                self._cache.add(part["key"], vectors)


def _load(name: str, folder: Path | None, offline: bool) -> Any:
    from sentence_transformers import SentenceTransformer
    from transformers.utils import logging

    logging.disable_progress_bar()
    folder = folder or (_downloaded(name) if offline else None)
    if folder:
        _refuse_own_code(name, folder)
    try:
        return SentenceTransformer(
            str(folder or name), trust_remote_code=False, local_files_only=bool(folder)
        )
    except Exception as error:  # the hub, transformers and torch each raise their own
        reason = str(error).strip().partition("\n")[0][:200]
        if "remote_code" in str(error):
            raise _needs_own_code(name) from error
        raise DataError(
            f"cannot load the model {name} ({reason}). Check the name, and the network."
        ) from error


def _downloaded(name: str) -> Path:
    """Return the model's folder in the hub's cache.

    Loading it by name would make requests, even when told not to.
    """
    from huggingface_hub import try_to_load_from_cache

    for repository in (name, f"sentence-transformers/{name}"):
        for file in ("modules.json", "config.json"):
            with suppress(ValueError):  # no name that the hub allows
                if isinstance(path := try_to_load_from_cache(repository, file), str):
                    return Path(path).parent
    raise DataError(
        f"the model {name} has not been downloaded, and meshrel is offline. Run the command once "
        "with the network, or name a folder that holds the model."
    )


def _refuse_own_code(name: str, folder: Path) -> None:
    """Refuse a model that brings code.

    The library would run a folder's code, whatever it is told.
    """
    for path in (*folder.rglob("modules.json"), *folder.rglob("*config.json")):
        try:
            content = json.loads(path.read_bytes())
            if path.name == "modules.json":
                classes = [module["type"] for module in content]
            else:
                classes = [*content.get("types", {}).values()]
                classes += [c for c in [content.get("activation_function", "")] if "." in c]
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise DataError(f"{path} is damaged. Get the model again.") from error
        if not all(str(each).startswith(_OWN_CLASSES) for each in classes):
            raise _needs_own_code(name)


def _needs_own_code(name: str) -> DataError:
    return DataError(
        f"the model {name} brings code of its own, which meshrel never runs. Compute its vectors "
        "yourself, and use vectors(file=PATH)."
    )


def _fingerprint(model: Any) -> str:
    """Return a checksum of the model itself, since a name may come to mean other weights."""
    vocabulary: Any = sorted(getattr(model.tokenizer, "get_vocab", dict)().items())
    prompt = model.prompts.get(model.default_prompt_name)
    digest = hashlib.sha256(repr((model, model.max_seq_length, prompt, vocabulary)).encode())
    for weights in model.state_dict().values():
        digest.update(weights.detach().cpu().float().numpy().tobytes())
    return digest.hexdigest()[:32]
