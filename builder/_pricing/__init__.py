"""The default pricing table."""
