"""The file of ``Result.save`` and ``load``. Its format (docs/saved-format.md) is a promise."""
