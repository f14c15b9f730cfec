"""The search of Yanai and Fujie (2004), its rules, and the dynamic program."""
