"""What the book's chapters import: checks of their claims, quoted numbers and tables."""

from .checks import Checks
from .display import quote, table

__all__ = ["Checks", "quote", "table"]
