"""The built-in formulations, which Keha, Khowala and Fowler (2009) compare. Copy one to start your own."""
