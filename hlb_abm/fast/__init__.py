"""The compiled engine: the same stochastic process as the Mesa engine, on arrays."""
