"""Tables of kind "american": exercise boundaries, as splines."""
