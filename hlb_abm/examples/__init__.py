"""Example files. They are simulated, and describe no real orchard."""

from pathlib import Path

EXAMPLE_SURVEY = Path(__file__).with_name("simulated-survey.csv")
