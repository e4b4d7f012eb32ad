"""For the teacher alone: the assignments' model solutions, and ``make mark``, which takes its bounds from them."""
