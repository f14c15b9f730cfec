"""The experiments of Yanai and Fujie (2004). published.csv holds the figures of their Tables 1 to 7."""
