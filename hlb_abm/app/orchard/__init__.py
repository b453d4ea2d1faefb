"""The parts of the Orchard tab: recording a run, and showing it."""
