"""``make study``: the dissertation's chapters and the report on a reader's forest, bound as a small book."""
