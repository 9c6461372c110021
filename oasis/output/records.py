"""Pickles that releases 1.0 and 1.1 wrote look for their classes under this module's name."""

from oasis.output.hit import DetailedHit, Hit

__all__ = ["DetailedHit", "Hit"]
