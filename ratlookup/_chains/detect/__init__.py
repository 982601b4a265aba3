"""The second step: a `Sheet` to a `Plan`, which says which cells give each term."""
