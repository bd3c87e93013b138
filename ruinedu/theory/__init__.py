"""The theory layer."""

__all__: list[str] = []
