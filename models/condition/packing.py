"""Evidence as bytes, and back. It is JSON and plain arrays, so reading it runs no code."""

import io
import json
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from .model import ConditionModel, Evidence, Gain, HeldOutLives, Member
from .operating import OperatingCorrection
from .own_hazard import OwnHazard
from .remaining_life import Calibration, RemainingLife
from .windows import Scales

_CLASSES = (
    Calibration,
    ConditionModel,
    Evidence,
    Gain,
    HeldOutLives,
    Member,
    OperatingCorrection,
    OwnHazard,
    RemainingLife,
    Scales,
)


def pack(evidence: Evidence) -> bytes:
    arrays: list[Any] = []

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return ["array", len(arrays)]
        if is_dataclass(value):
            return [type(value).__name__, [encode(getattr(value, each.name)) for each in fields(value)]]
        if isinstance(value, dict):
            return ["dict", {key: encode(each) for key, each in value.items()}]
        return ["tuple", [encode(each) for each in value]] if isinstance(value, tuple) else value

    outline = np.frombuffer(json.dumps(encode(evidence)).encode(), np.uint8)
    stream = io.BytesIO()
    np.savez(stream, outline, *arrays)
    return stream.getvalue()


def unpack(content: bytes) -> Evidence:
    stored = np.load(io.BytesIO(content), allow_pickle=False)
    classes = {each.__name__: each for each in _CLASSES}

    def decode(value: Any) -> Any:
        if not isinstance(value, list):
            return value
        sort, parts = value
        if sort == "array":
            return stored[f"arr_{parts}"]
        if sort == "dict":
            return {key: decode(each) for key, each in parts.items()}
        members = tuple(decode(each) for each in parts)
        return members if sort == "tuple" else classes[sort](*members)

    evidence: Evidence = decode(json.loads(stored["arr_0"].tobytes()))
    return evidence
