"""The built-in `meter`: `build` trains it, and the package itself measures it."""
