"""One reader for each kind of table, named as the kind is. The lookups themselves are here."""
