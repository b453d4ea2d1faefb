"""An agent-based simulator of Huanglongbing (citrus greening)."""

__version__ = "1.0.0"
