"""Small tools that know nothing about options."""
