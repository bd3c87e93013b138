"""The simulation layer."""

__all__: list[str] = []
