"""Tables, maps, charts and files made from a schedule."""
