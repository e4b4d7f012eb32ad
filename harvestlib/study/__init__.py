"""The Bituruna study: what the notebooks call. It serves them alone, and is no part of the public interface."""
