"""Printed pages to text, with a model that was trained from fonts."""

from .reader import find_print, read_print, read_typeset
from .shortlists import for_reading

__all__ = ["find_print", "for_reading", "read_print", "read_typeset"]
