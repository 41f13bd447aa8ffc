"""The parts of pmma_gasification.py."""
