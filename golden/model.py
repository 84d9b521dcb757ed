"""A trained model and its file: JSON that holds only data, and carries a format version."""

import json
import math
import os
import zlib
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.files import write_atomically
from .document import (
    brief,
    expect,
    expect_integers,
    expect_keys,
    expect_number,
    format_document,
    read_document,
)
from .events import FALL, PRE_FALL, SCORE_FRACTION, EventRule
from .formats import FORMATS, Formats
from .methods import Classifier, classifier_type
from .windower import Windowing

FORMAT = "fallcore-model"
VERSION = 1
MAX_THRESHOLD = 1_000_000
MAX_HOLD_OFF_S = 3600

_MOVES = {"threshold": FALL, "warning": PRE_FALL}
_MOST_COMMAS = 100
"""Bounds the recursion over a name's settings."""
_SHIPPED = Path(__file__).parent / "models"
_KEYS = (
    *("format", "version", "method", "rate_hz", "windowing", "events"),
    *("formats", "features", "training", "parameters"),
)


@dataclass(frozen=True, eq=False)
class Model:
    """All that turns a sensor stream into events. `training` says where it came from.

    `rules` has one entry for each of the classifier's kinds of event. `windowing` is None for a
    classifier that takes the sensor stream itself.
    """

    classifier: Classifier
    rules: tuple[EventRule, ...]
    windowing: Windowing | None
    training: dict[str, Any] = field(default_factory=dict)

    @property
    def method(self) -> str:
        return self.classifier.method

    @property
    def formats(self) -> Formats:
        """The formats of the words that the classifier takes."""
        return FORMATS

    @property
    def threshold(self) -> int:
        """The operating point, as an integer score."""
        return self.rules[0].threshold

    @property
    def fingerprint(self) -> int:
        """A CRC-32 of everything that decides an event."""
        return zlib.crc32(json.dumps(_encode(replace(self, training={}))).encode())

    def with_threshold(self, score: float, kind: str = FALL) -> "Model":
        """The same model at another operating point. A higher score gives fewer alarms."""
        if all(rule.kind != kind for rule in self.rules):
            raise InputError(
                f"{self.method} gives no {kind} events; pre-impact is the model that does"
            )
        moved = _integer_threshold(float(score))
        rules = (r._replace(threshold=moved) if r.kind == kind else r for r in self.rules)
        return replace(self, rules=tuple(rules))


def shipped_models() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _SHIPPED.glob("*.json")))


def load_model(source: str | os.PathLike[str] = "default") -> Model:
    """Open a model file, or a shipped model by name.

    `NAME,threshold=1.5` moves its threshold for a fall, and `NAME,warning=1.5` for a pre-fall.
    """
    name = os.fspath(source)
    base, _, setting = name.rpartition(",")
    key, equals, setting = (part.strip() for part in setting.partition("="))
    if not (base and equals) or _exists(name):
        return _open(source)
    if key.lower() not in _MOVES:
        raise InputError(
            f"{name}: a model has no setting {key[:40]!r}; it takes threshold= and warning=. "
            "A method's settings go after --method, and a recording's rate is --rate"
        )
    try:
        score = float(setting)
    except ValueError:
        raise InputError(
            f"{name}: the threshold must be a number, as in {base},{key}=1.5"
        ) from None
    if name.count(",") > _MOST_COMMAS:
        raise InputError(f"{name[:60]}...: too many settings; give each once")
    if f",{key}=" in base and not _exists(base):
        raise InputError(f"{name}: {key} is given twice; give it once")
    return load_model(base).with_threshold(score, _MOVES[key.lower()])


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    write_atomically(path, format_document(_encode(model)) + "\n")


def _open(source: str | os.PathLike[str]) -> Model:
    name, shipped = os.fspath(source), shipped_models()
    if isinstance(source, str) and name in shipped:
        path = _SHIPPED / f"{name}.json"
    elif _exists(name):
        path = Path(name)
    else:
        raise InputError(
            f"{name}: there is no such model file; name one, or one of {', '.join(shipped)}"
        )
    try:
        return _decode(read_document(path))
    except InputError as error:
        raise InputError(
            f"{name} is not a usable model: {error}; `fallcore train` writes model files"
        ) from None


def _exists(name: str) -> bool:
    return os.path.exists(name)  # noqa: PTH110 - Path.exists raises on a name that is too long.


def _integer_threshold(score: Any) -> int:
    real = expect_number(score, -MAX_THRESHOLD, MAX_THRESHOLD, "threshold")
    return math.ceil(real * 2**SCORE_FRACTION)


def _encode(model: Model) -> dict[str, Any]:
    classifier, windowing = model.classifier, model.windowing
    return {
        "format": FORMAT,
        "version": VERSION,
        "method": model.method,
        "rate_hz": classifier.rate_hz,
        "windowing": asdict(windowing) if windowing else None,
        "events": {
            rule.kind: {
                "threshold": rule.threshold / 2**SCORE_FRACTION,
                "hold_off_s": rule.hold_off / classifier.rate_hz,
            }
            for rule in model.rules
        },
        "formats": asdict(model.formats),
        "features": list(classifier.features),
        "training": model.training,
        "parameters": {name: array.tolist() for name, array in classifier.parameters.items()},
    }


def _decode(document: dict[str, Any]) -> Model:
    if document.get("format") != FORMAT:
        raise InputError(f'it lacks "format": "{FORMAT}"')
    version = expect(document.get("version"), int, "version")
    if version > VERSION:
        raise InputError(f"its format version is {version}, which needs a newer fallcore")
    expect_number(version, 1, VERSION, "version")
    expect_keys(document, _KEYS, "the model")

    kind = classifier_type(expect(document["method"], str, "method"))
    for key, value in [("rate_hz", kind.rate_hz), ("formats", asdict(FORMATS))]:
        if document[key] != value:
            raise InputError(f"'{key}' must be {json.dumps(value)}, not {brief(document[key])}")
    features = [expect(f, str, "features") for f in expect(document["features"], list, "features")]
    parameters = {
        name: expect_integers(value, name[:40])
        for name, value in expect(document["parameters"], dict, "parameters").items()
    }
    events = expect_keys(document["events"], kind.kinds, "events")
    return Model(
        kind(features, parameters),
        tuple(_decode_rule(name, events[name], kind.rate_hz) for name in kind.kinds),
        _decode_windowing(document["windowing"], kind),
        expect(document["training"], dict, "training"),
    )


def _decode_rule(kind: str, value: Any, rate_hz: int) -> EventRule:
    fields = expect_keys(value, ("threshold", "hold_off_s"), kind)
    hold_off_s = expect_number(fields["hold_off_s"], 0, MAX_HOLD_OFF_S, "hold_off_s")
    return EventRule(kind, _integer_threshold(fields["threshold"]), round(hold_off_s * rate_hz))


def _decode_windowing(value: Any, kind: type[Classifier]) -> Windowing | None:
    if not kind.takes_windowing:
        if value is not None:
            raise InputError(f"'windowing' must be null: {kind.method} makes its own windows")
        return None
    fields = expect_keys(value, ("mode", "threshold_g"), "windowing")
    return Windowing(
        mode=expect(fields["mode"], str, "mode")[:40],  # type: ignore[arg-type]
        threshold_g=float(expect_number(fields["threshold_g"], 0, 15, "threshold_g")),
    )
