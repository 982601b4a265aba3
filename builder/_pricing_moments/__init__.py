"""The table that prices any model from its moments."""
