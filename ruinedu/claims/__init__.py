"""The claims layer."""

__all__: list[str] = []
