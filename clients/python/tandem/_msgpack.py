"""Finds msgpack. Where it is not installed, pip's slower copy lets a first study run all the same."""

from __future__ import annotations

import importlib
from typing import Any

msgpack: Any
try:
    msgpack = importlib.import_module("msgpack")
except ImportError:
    msgpack = importlib.import_module("pip._vendor.msgpack")
