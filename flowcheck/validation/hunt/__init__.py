"""Looking for failures on many instances, and shrinking them."""
