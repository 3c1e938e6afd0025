"""The computations behind the book's notebooks, one submodule for each topic."""

__all__: list[str] = []
