"""The data layer."""

__all__: list[str] = []
