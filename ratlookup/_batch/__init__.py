"""From a caller's arguments to flat chunks of rows, and back to results and messages."""
