"""The first step: any source to a `Sheet`, whose cells have no meaning yet."""
