"""The order of multi-state elements along a pipeline, where every gap needs a costly bypass."""
