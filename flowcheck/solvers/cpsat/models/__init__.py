"""The built-in models. Copy one to start your own."""
