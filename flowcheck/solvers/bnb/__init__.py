"""The search of Yanai and Fujie (2004)."""
