"""Rules and objectives, a module for each family, and the solver-free model that they write on."""
