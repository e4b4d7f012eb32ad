"""Reading tables, GIS layers and yield curves."""
