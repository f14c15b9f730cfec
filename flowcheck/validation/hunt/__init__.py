"""Looking for failures on many instances. Start with `hunt`; `instances` draws them, and `shrink` makes one small."""
