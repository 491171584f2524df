"""From the cells of an example to a problem whose patterns are locally like it."""
