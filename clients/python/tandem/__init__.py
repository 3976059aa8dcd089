"""The Python client of Tandem.

A simulator needs no import to be run. It imports this package for `Stream`, whose keyed draws
keep strategies in step after their paths part.
"""

from ._stream import Stream

__all__ = ["Stream"]
