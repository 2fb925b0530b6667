"""From addresses back to names and lines: the map, fault reports and listings."""
