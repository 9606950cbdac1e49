"""Printed pages to text, with a model that was trained from fonts."""

from .reader import read_typeset
from .shortlists import for_reading

__all__ = ["for_reading", "read_typeset"]
