"""The pricing layer."""

__all__: list[str] = []
