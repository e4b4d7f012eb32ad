"""The solve loop. It knows the rule interface, and no rule by name."""
