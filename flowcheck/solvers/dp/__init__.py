"""A dynamic program over job sets. docs/dp.md argues why its prunings are safe together."""
