"""The default implied-vol table."""
