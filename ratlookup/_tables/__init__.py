"""Table files: their layout, their kinds, and where they are found."""
