"""The paper's main theorem."""
